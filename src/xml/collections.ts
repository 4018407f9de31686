import { AdaptedValue, InnerBean, writtenArguments } from '../container/index.js';
import { isPlainObject } from '../environment/index.js';
import { computed, type BeanFactory, type BeanPostProcessor, type Type } from '../index.js';
import { isObject } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { ofParameter, ofProperty, sampleOf, typeOf, type Evidence } from './evidence.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';
import { XmlText } from './text-value.js';

/** The collections whose file says that their items or keys are text. */
export const ofStrings: WeakSet<object> = new WeakSet();

/** The inner beans that only stand for a value: for the `items` of their argument, or for the `text` or `properties` that they give. */
export const valueBeans: WeakMap<object, 'items' | 'text' | 'properties'> = new WeakMap();

/** Where the collections of properties are written. A definition may inherit one from another context. */
const places: WeakMap<object, Place> = new WeakMap();

/**
 * Gives the collections of a context's files the types of what they are given to, as text gets them. A default shows only
 * on the instance, so this is a post-processor, and a definition keeps its plain arrays.
 */
export class Collections implements BeanPostProcessor {
  readonly skipsPlainComponents = true as const;
  readonly #placeholders: Placeholders;
  readonly #factory: BeanFactory;
  #isInstalled: boolean = false;

  constructor(placeholders: Placeholders) {
    this.#placeholders = placeholders;
    this.#factory = placeholders.context.beanFactory;
    if (this.#factory.parent !== undefined) this.#install();
  }

  /** Notes the collection of a property. */
  add(collection: object, place: Place): void {
    this.#install();
    places.set(collection, new Place(place));
  }

  /** Notes the collection of an argument. */
  addArgument(collection: object, node: Place): void {
    const place = new Place(node);
    writtenArguments.set(collection, (value, index, definition) =>
      this.#fit(value, ofParameter(index, definition, this.#factory), place),
    );
  }

  /** Notes what a merge has made of the collection of a property. */
  addMerged(collection: object, place: Place): void {
    this.add(collection, place);
    if (isPlainObject(collection)) this.#placeholders.resolveKeysLater(collection, place);
  }

  #install(): void {
    if (!this.#isInstalled) this.#factory.addBeanPostProcessor(this);
    this.#isInstalled = true;
  }

  appliesTo(_type: unknown, name: string): boolean {
    // An inner bean's definition cannot be looked up.
    if (!this.#factory.containsBeanDefinition(name)) return true;
    const { properties = {} } = this.#factory.getMergedBeanDefinition(name);
    return Object.values(properties).some((value) => places.has(value as object));
  }

  postProcessProperties(properties: Record<string, unknown>, bean: object): Record<string, unknown> | void {
    const written = Object.entries(properties).filter(([, value]) => places.has(value as object));
    if (written.length === 0) return;
    const fitted = written.map(([name, value]) => [
      name,
      this.#fit(value, ofProperty(bean, name), places.get(value as object)!, name),
    ]);
    return { ...properties, ...Object.fromEntries(fitted) };
  }

  /** A copy of a collection, of the kind that is wanted, with items of the type that its default's have. */
  #fit(value: unknown, evidence: Evidence, place: Place, name?: string): unknown {
    const { declared, initial, hasSetter } = evidence;
    if (value instanceof InnerBean) return this.#fitBean(value, evidence, place, name);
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
      this.#fit(item, ofStrings.has(value) ? {} : { initial: sample }, place, name);
    if (Array.isArray(value) || isInstance(value, Set)) {
      const sample = sampleOf(initial);
      const items = (Array.isArray(value) ? value : [...value]).map((item) => like(item, sample));
      return kind === Set || (kind !== Array && !Array.isArray(value)) ? new Set(items) : items;
    }
    const isMap = isInstance(value, Map);
    if (!isMap && !isPlainObject(value)) return value;
    const defaults = isInstance(initial, Map)
      ? initial
      : new Map(isPlainObject(initial) ? Object.entries(initial) : []);
    const [someKey, sample] = isInstance(initial, Map) ? [sampleOf([...initial.keys()]), sampleOf(initial)] : [];
    const entries = Array.from(isMap ? value : Object.entries(value), ([key, item]): [unknown, unknown] => [
      like(XmlText.is(key) && key.type === String ? key.valueFor({}, { name }) : key, someKey),
      item,
    ]);
    // A Map may hold settings of any type, so its other keys say little about a new one.
    const isUniform =
      sample !== undefined && entries.every(([key, item]) => defaults.has(key) || this.#converts(item, sample, place));
    for (const entry of entries) entry[1] = like(entry[1], defaults.get(entry[0]) ?? (isUniform ? sample : undefined));
    const wantsObject = kind === Object && entries.every(([key]) => typeof key === 'string');
    return kind === Map || (isMap && !wantsObject) ? new Map(entries) : Object.fromEntries(entries);
  }

  #converts(item: unknown, initial: unknown, place: Place): boolean {
    const text = typeof item === 'string' ? new XmlText(place, item, String, this.#placeholders) : item;
    try {
      if (XmlText.is(text) && text.type === String) text.valueFor({ initial }, { name: undefined });
      return true;
    } catch {
      return false;
    }
  }

  #fitBean(bean: InnerBean, evidence: Evidence, place: Place, name: string | undefined): unknown {
    const standsFor = valueBeans.get(bean);
    if (standsFor === undefined) return bean;
    if (standsFor === 'items') {
      const [items] = bean.definition.args as [object];
      const fitted = this.#fit(items, { initial: evidence.initial, hasSetter: true }, place, name) as object;
      this.addArgument(fitted, place);
      return new InnerBean({ ...bean.definition, args: [fitted] });
    }
    return new AdaptedValue(bean, (made) => {
      if (standsFor === 'properties') return this.#fit(made, evidence, place, name);
      if (typeof made !== 'string' || (typeOf(evidence.initial) ?? evidence.declared ?? String) === String) return made;
      return new XmlText(place, made, undefined, this.#placeholders).valueFor(evidence, { name });
    });
  }
}
