import { isPlainObject } from '../environment/index.js';
import { computed, type BeanFactory, type BeanPostProcessor, type Type } from '../index.js';
import { isObject } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { firstOf, ofProperty, typeOf, type Evidence } from './evidence.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';
import { XmlText } from './text-value.js';

/** The collections whose file says that their items or keys are text. */
export const ofStrings: WeakSet<object> = new WeakSet();

/**
 * Gives the collections of a context's files the types of what they are given to, as text gets them. A default shows only
 * on the instance, so this is a post-processor, and a definition keeps its plain arrays.
 */
export class Collections implements BeanPostProcessor {
  readonly skipsPlainComponents = true as const;
  readonly #placeholders: Placeholders;
  readonly #factory: BeanFactory;
  #places: WeakMap<object, Place> | undefined;

  constructor(placeholders: Placeholders) {
    this.#placeholders = placeholders;
    this.#factory = placeholders.context.beanFactory;
  }

  /** Notes the collection of a property. */
  add(collection: object, place: Place): void {
    if (this.#places === undefined) this.#factory.addBeanPostProcessor(this);
    (this.#places ??= new WeakMap()).set(collection, new Place(place));
  }

  appliesTo(_type: unknown, name: string): boolean {
    // An inner bean's definition cannot be looked up.
    if (!this.#factory.containsBeanDefinition(name)) return true;
    const { properties = {} } = this.#factory.getMergedBeanDefinition(name);
    return Object.values(properties).some((value) => this.#places!.has(value as object));
  }

  postProcessProperties(properties: Record<string, unknown>, bean: object): Record<string, unknown> | void {
    const written = Object.entries(properties).filter(([, value]) => this.#places!.has(value as object));
    if (written.length === 0) return;
    const fitted = written.map(([name, value]) => [
      name,
      this.fit(value, ofProperty(bean, name), this.#places!.get(value as object)!, name),
    ]);
    return { ...properties, ...Object.fromEntries(fitted) };
  }

  /** A copy of a collection, of the kind that is wanted, with items of the type that its default's have. */
  fit(value: unknown, { declared, initial, hasSetter }: Evidence, place: Place, name?: string): unknown {
    if (typeof value === 'string' || XmlText.is(value)) {
      if (initial == null || typeof initial === 'string') return value;
      if (typeof value === 'string')
        return new XmlText(place, value, undefined, this.#placeholders).valueFor({ initial }, { name });
      return value.type === String ? computed(() => value.valueFor({ initial }, { name })) : value;
    }
    if (!isObject(value)) return value;
    // What a setter keeps need not be what it takes.
    const kind: Type | undefined =
      declared === undefined || declared === Object ? (hasSetter ? undefined : typeOf(initial)) : declared;
    const like = (item: unknown, sample: unknown): unknown =>
      ofStrings.has(value) ? item : this.fit(item, { initial: sample }, place, name);
    if (Array.isArray(value) || isInstance(value, Set)) {
      const sample = firstOf(initial);
      const items = (Array.isArray(value) ? value : [...value]).map((item) => like(item, sample));
      return kind === Set || (kind !== Array && !Array.isArray(value)) ? new Set(items) : items;
    }
    const isMap = isInstance(value, Map);
    if (!isMap && !isPlainObject(value)) return value;
    const defaults = isInstance(initial, Map)
      ? initial
      : new Map(isPlainObject(initial) ? Object.entries(initial) : []);
    const [someKey, someValue] = isInstance(initial, Map) ? [initial.keys().next().value, firstOf(initial)] : [];
    const entries = Array.from(isMap ? value : Object.entries(value), ([key, item]): [unknown, unknown] => [
      like(key, someKey),
      like(item, defaults.get(key) ?? someValue),
    ]);
    const wantsObject = kind === Object && entries.every(([key]) => typeof key === 'string');
    return kind === Map || (isMap && !wantsObject) ? new Map(entries) : Object.fromEntries(entries);
  }
}
