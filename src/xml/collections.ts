import { AdaptedValue, InnerBean, writtenArguments, writtenCollections } from '../container/index.js';
import { isPlainObject } from '../environment/index.js';
import { BeanweaveError, type BeanFactory, type BeanPostProcessor, type Type } from '../index.js';
import { isObject, messageOf } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { isAltered, ofMember, ofParameter, ofPart, ofProperty, sampleOf, typeOf, type Evidence } from './evidence.js';
import { isPlainType } from './object-types.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';
import { XmlText } from './text-value.js';

/** What a file says is text in a collection: all its items, all its keys, or the values at some keys. */
export interface SaidText {
  readonly items: boolean;
  readonly keys: boolean;
  readonly at: ReadonlySet<unknown>;
}

export const saidText: WeakMap<object, SaidText> = new WeakMap();

/** Where a collection is written, and the property that it is for. An argument has no name. */
interface Site {
  readonly place: Place;
  readonly name?: string;
}

/** `keepsKind` is for a collection whose class the file names. */
type Wanted = Evidence & { readonly keepsKind?: boolean };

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
      this.#fitWhole(value, ofParameter(index, definition, this.#factory), { place }),
    );
  }

  /** Notes what a merge has made of the collection of a property. */
  addMerged(collection: object, parts: readonly object[], place: Place): void {
    this.add(collection, place);
    if (isPlainObject(collection)) this.#placeholders.noteMergedKeys(collection, parts, place);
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
      this.#fitWhole(value, ofProperty(bean, name), { place: places.get(value as object)!, name }),
    ]);
    return { ...properties, ...Object.fromEntries(fitted) };
  }

  /** A default is only a hint, so a collection that does not convert by it is given as it is written. */
  #fitWhole(value: unknown, wanted: Wanted, site: Site): unknown {
    // What a setter keeps need not be what it takes.
    const unhinted = { ...wanted, initial: undefined };
    const isText = valueBeans.get(value as object) === 'text';
    const { exact = '', keys } = wanted.recorded ?? {};
    const wantsConversion = /^\{.*:\s*(number|boolean)\b/s.test(exact.replace(/\([^()]*\)/g, ''));
    if (wanted.hasSetter && !keys && wantsConversion && this.#hasText(value, site)) {
      const problem = `The members of the type that '${site.name}' takes are not recorded, so no text converts to them.`;
      this.#factory.log.warn('no-effect', site.place.error(`${problem} Take it in the constructor.`).message);
    }
    try {
      return this.#fit(value, wanted.hasSetter && !isText ? unhinted : wanted, site);
    } catch (cause) {
      if (!(cause instanceof BeanweaveError) || cause.code !== 'CONVERSION_FAILED') throw cause;
      // What does not convert to a declared type fails here.
      const asWritten = this.#fit(value, unhinted, site);
      const remedy = `So all of '${site.name}' stays text, unlike its default. If that is meant, say value-type="String".`;
      this.#factory.log.finding('no-effect', `${messageOf(cause)} ${remedy}`);
      return asWritten;
    }
  }

  /** A copy of a collection, of the kind that is wanted, with items of the recorded type or else of its default's. */
  #fit(value: unknown, wanted: Wanted, site: Site): unknown {
    const { declared, initial, keepsKind } = wanted;
    if (value instanceof InnerBean) return this.#fitBean(value, wanted, site);
    if (typeof value === 'string' || XmlText.is(value)) return this.#fitText(value, wanted, site);
    if (!isObject(value)) return value;
    const isShaped = wanted.recorded?.isRecord || (isPlainType(wanted.recorded) && !isInstance(initial, Map));
    const shown = keepsKind ? undefined : isShaped ? Object : typeOf(initial);
    const kind: Type | undefined =
      declared === undefined || declared === Object || (isShaped && typeof declared === 'object') ? shown : declared;
    const copy =
      Array.isArray(value) || isInstance(value, Set)
        ? this.#fitItems(value, kind, wanted, site)
        : this.#fitEntries(value, kind, wanted, site);
    // An argument is fitted once, for all instances.
    if (site.name === undefined && isObject(copy)) writtenCollections.add(copy);
    return copy;
  }

  #fitText(value: string | XmlText, wanted: Evidence, site: Site): unknown {
    const type = wanted.recorded?.type ?? Object;
    const text = (type === Object ? (typeOf(wanted.initial) ?? String) : type) !== String && this.#textOf(value, site);
    if (!text) return value;
    const point = { name: site.name };
    const written = wanted.isGuess ? (text.valueFor({}, point) as string | null) : null;
    if (written === null) return text.valueFor(wanted, point);
    // Resolved once, since a random placeholder would give another value the second time.
    const converted = (written.includes('${') ? text : this.#textOf(written, site)!).valueFor(wanted, point);
    if (isAltered(written, converted))
      throw site.place.error('An item would not read as it is written, as 1.10 would become 1.1.', 'CONVERSION_FAILED');
    return converted;
  }

  /** What a post-processor has put into a collection is its own, and is given as it is. */
  #fitPart(part: unknown, wanted: Evidence, site: Site): unknown {
    const isWritten = !isObject(part) || XmlText.is(part) || part instanceof InnerBean || writtenCollections.has(part);
    return isWritten ? this.#fit(part, wanted, site) : part;
  }

  #fitItems(value: unknown[] | Set<unknown>, kind: Type | undefined, wanted: Evidence, site: Site): unknown {
    const each = saidText.get(value)?.items ? {} : ofPart(wanted, 'item', sampleOf(wanted.initial));
    const items = Array.from(value, (item) => this.#fitPart(item, each, site));
    if (Array.isArray(value)) return kind === Set ? new Set(items) : items;
    // Which items are equal shows only once they are resolved.
    return kind === Array ? new AdaptedValue(items, (resolved) => [...new Set(resolved as unknown[])]) : new Set(items);
  }

  #fitEntries(value: object, kind: Type | undefined, wanted: Evidence, site: Site): object {
    const { initial } = wanted;
    const isMap = isInstance(value, Map);
    const said = saidText.get(value);
    const defaults = isInstance(initial, Map)
      ? initial
      : new Map(isPlainObject(initial) ? Object.entries(initial) : []);
    const [someKey, sample] = isInstance(initial, Map) ? [sampleOf([...initial.keys()]), sampleOf(initial)] : [];
    const entries = Array.from(
      isMap ? value : Object.entries(value),
      ([key, item]): [key: unknown, item: unknown, isText: boolean] => [
        XmlText.is(key) && key.type === String ? key.valueFor({}, { name: site.name }) : key,
        item,
        said !== undefined && (said.items || said.at.has(key)),
      ],
    );
    const [ofKey, ofValue] = [ofPart(wanted, 'key', someKey), ofPart(wanted, 'value', sample)];
    const convertsKeys =
      !said?.keys &&
      (!ofKey.isGuess ||
        (someKey !== undefined &&
          entries.every(([key]) => this.#losesNothing(key, ofKey, site)) &&
          new Set(entries.map(([key]) => this.#fitPart(key, ofKey, site))).size === entries.length));
    for (const entry of entries) entry[0] = this.#fitPart(entry[0], convertsKeys ? ofKey : {}, site);
    // A Map may hold settings of any type, so its other keys say little about a new one.
    const isUniform =
      !ofValue.isGuess ||
      (sample !== undefined &&
        entries.every(([key, item, isText]) => isText || defaults.has(key) || this.#losesNothing(item, ofValue, site)));
    for (const entry of entries) {
      const own = defaults.get(entry[0]);
      const like = own == null ? (isUniform ? ofValue : {}) : { ...ofValue, initial: own, isGuess: false };
      const member = own == null && !entry[2] ? ofMember(wanted, entry[0]) : undefined;
      entry[1] = member ? this.#fitMember(entry[1], member, site) : this.#fitPart(entry[1], entry[2] ? {} : like, site);
    }
    const pairs = entries as unknown as [string, unknown][];
    const wantsObject = kind === Object && entries.every(([key]) => typeof key === 'string');
    return kind === Map || (isMap && !wantsObject) ? new Map(pairs) : Object.fromEntries(pairs);
  }

  #hasText(value: unknown, site: Site): boolean {
    const items = isInstance(value, Map) ? [...value.values()] : isPlainObject(value) ? Object.values(value) : [];
    return items.some((item) => this.#textOf(item, site));
  }

  #fitMember(value: unknown, wanted: Evidence, site: Site): unknown {
    try {
      return this.#fitPart(value, wanted, site);
    } catch (cause) {
      if (!(cause instanceof BeanweaveError) || cause.code !== 'CONVERSION_FAILED') throw cause;
      this.#factory.log.warn('no-effect', `${messageOf(cause)} So it stays text, unlike its recorded type.`);
      return this.#fitPart(value, {}, site);
    }
  }

  /** Nothing for what is no text, or has a type of its own. */
  #textOf(item: unknown, { place }: Site): XmlText | undefined {
    const text = typeof item === 'string' ? new XmlText(place, item, String, this.#placeholders) : item;
    return XmlText.is(text) && text.type === String ? text : undefined;
  }

  /** Whether it converts, and then reads as it is written. */
  #losesNothing(item: unknown, wanted: Evidence, site: Site): boolean {
    try {
      if (typeof item === 'string' || XmlText.is(item)) this.#fitText(item, wanted, site);
      return true;
    } catch {
      return false;
    }
  }

  #fitBean(bean: InnerBean, wanted: Wanted, site: Site): unknown {
    const standsFor = valueBeans.get(bean);
    if (standsFor === undefined) return bean;
    if (standsFor === 'items') {
      const [items] = bean.definition.args as [object];
      const fitted = this.#fit(items, { initial: wanted.initial, recorded: wanted.recorded, keepsKind: true }, site);
      return new InnerBean({ ...bean.definition, args: [fitted] });
    }
    return new AdaptedValue(bean, (made) => {
      if (standsFor === 'properties') return this.#fitWhole(made, wanted, site);
      const type = typeOf(wanted.initial) ?? wanted.declared ?? wanted.recorded?.type ?? String;
      if (typeof made !== 'string' || type === String) return made;
      if (wanted.isGuess && !this.#losesNothing(made, wanted, site)) return made;
      return new XmlText(site.place, made, undefined, this.#placeholders).valueFor(wanted, { name: site.name });
    });
  }
}
