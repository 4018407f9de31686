import { ADDED_PREFIX, DEFAULTS } from '../boot/files/property-files.js';
import type { ApplicationContext, ConversionTarget, PropertySource } from '../index.js';
import { Place } from './place.js';

/** Of those that have properties of their own or need all put in order. Plain files take any number. */
const MOST_CONFIGURERS = 2000;

/** One `<context:property-placeholder>`, or one bean that does its work. */
export interface Configurer {
  readonly order: number;
  /** Where its own properties stand to the environment. `instead` is for one that would not look there at all. */
  readonly rank: 'below' | 'above' | 'instead';
  readonly ignoresUnresolvable: boolean;
  readonly trimsValues: boolean;
  readonly hasOnlyFiles: boolean;
  readonly nullValue: string | undefined;
  /** Its properties, the winning source first, under names that start with the prefix. */
  sources(prefix: string): readonly PropertySource[];
  /** Fetches the properties that a bean holds. */
  complete?(): Promise<void>;
}

/** A `<props>` with placeholders in its keys. */
interface KeyedTable {
  readonly place: Place;
  /** By each key as it is written: what that gave as the file was read, and its value. */
  readonly entries: ReadonlyMap<string, readonly [key: string, value: unknown]>;
}

/** The placeholder configurers of one context. Their files join its environment, in the order in which Spring would ask them. */
export class Placeholders {
  readonly context: ApplicationContext;
  /** What gives the entries of a properties bean before it is made, by the bean's name and by its factory. */
  readonly readers: Map<string | object, () => object> = new Map();
  readonly #tables: Map<object, KeyedTable> = new Map();
  readonly #sources: Map<Configurer, { prefix: string; sources: readonly PropertySource[] }> = new Map();
  #costly: number = 0;
  readonly #configurers: Configurer[] = [];
  readonly #incomplete: Configurer[] = [];
  readonly #added: Map<string, PropertySource> = new Map();
  readonly #nullValues: Set<string> = new Set();
  #keepsUnresolved: boolean | undefined;
  /** The files of a `loadXml` whose own configurers all ignore what is unresolvable, whatever another call brings. */
  readonly lenientFiles: Set<string> = new Set();
  #trimsValues: boolean = false;
  /** Whether no configurer so far asks the environment. */
  #mayBeAbove: boolean = true;

  constructor(context: ApplicationContext) {
    this.context = context;
  }

  add(configurer: Configurer, place: Place): void {
    // Each leaves what it cannot resolve to the next, so one that is strict refuses it.
    this.#keepsUnresolved = (this.#keepsUnresolved ?? true) && configurer.ignoresUnresolvable;
    this.#trimsValues ||= configurer.trimsValues;
    if (configurer.nullValue !== undefined) this.#nullValues.add(configurer.nullValue);
    if (configurer.complete !== undefined) this.#incomplete.push(configurer);
    // One that comes last and brings no new source changes nothing. Many files repeat the same element.
    const last = this.#configurers.at(-1);
    const isIdle =
      last !== undefined &&
      last.order <= configurer.order &&
      configurer.complete === undefined &&
      (!this.#mayBeAbove || configurer.rank === 'instead') &&
      this.#sourcesOf(configurer, this.#mayBeAbove).every(({ name }) => this.#added.has(name));
    if (isIdle) return void this.#sources.delete(configurer);
    const isLowest = last !== undefined && last.order <= configurer.order && !this.#mayBeAbove;
    if (last !== undefined && !(isLowest && configurer.hasOnlyFiles) && ++this.#costly >= MOST_CONFIGURERS)
      throw place.error(
        `There are over ${MOST_CONFIGURERS} configurers with an order, a mode or properties of their own, which is the limit. One can take many files.`,
        'FILE_LIMIT',
      );
    this.#configurers.splice(
      this.#configurers.findLastIndex(({ order }) => order <= configurer.order) + 1,
      0,
      configurer,
    );
    if (isLowest) this.#append(configurer);
    else this.#rank();
  }

  /** The object for a `<props>`. Its keys are resolved now, for the beans that are made early, and again when every configurer is known. */
  tableOf(written: ReadonlyMap<string, unknown>, place: Place): Record<string, unknown> {
    if (![...written.keys()].some((key) => key.includes('${'))) return Object.fromEntries(written);
    const { environment } = this.context;
    const entries = new Map<string, [string, unknown]>();
    for (const [key, value] of written)
      entries.set(key, [place.attempt(() => environment.resolvePlaceholders(key)), value]);
    const table = Object.fromEntries(entries.values());
    this.#tables.set(table, { place: new Place(place), entries });
    return table;
  }

  /** Does the same for the table that a merge has made of others. */
  noteMergedKeys(table: object, parts: readonly object[], place: Place): void {
    if (!parts.some((part) => this.#tables.has(part))) return;
    const entries = new Map<string, readonly [string, unknown]>();
    for (const part of parts) {
      const own = this.#tables.get(part)?.entries ?? Object.entries(part).map((entry) => [entry[0], entry] as const);
      for (const [written, entry] of own) {
        entries.delete(written);
        entries.set(written, entry);
      }
    }
    this.#tables.set(table, { place: new Place(place), entries });
  }

  /** For the start of the refresh. */
  async complete(): Promise<void> {
    for (const configurer of this.#incomplete.splice(0)) {
      await configurer.complete!();
      this.#sources.delete(configurer);
      this.#rank();
    }
    for (const [table, { place, entries }] of this.#tables) {
      const early = [...entries.values()];
      const keys = place.attempt(() => Array.from(entries.keys(), (key) => this.resolveKey(key, place.file)));
      if (early.every(([key], at) => key === keys[at])) continue;
      for (const [key] of early) Reflect.deleteProperty(table, key);
      early.forEach(([, value], at) =>
        Object.defineProperty(table, keys[at]!, { value, enumerable: true, writable: true, configurable: true }),
      );
    }
    this.#tables.clear();
  }

  resolveKey(key: string, file: string): string {
    return key.includes('${') ? (this.#evaluate(key, String, file) as string) : key;
  }

  evaluate(text: string, type: ConversionTarget, file: string): unknown {
    const { environment } = this.context;
    if (!this.#trimsValues && this.#nullValues.size === 0) return this.#evaluate(text, type, file);
    const resolved = this.#evaluate(text, String, file) as string;
    const value = this.#trimsValues ? resolved.trim() : resolved;
    if (this.#nullValues.has(value)) return null;
    return value === resolved ? this.#evaluate(text, type, file) : environment.conversionService.convert(value, type);
  }

  #evaluate(text: string, type: ConversionTarget, file: string): unknown {
    const { environment } = this.context;
    const kept = this.#keepsUnresolved || this.lenientFiles.has(file) ? environment.resolvePlaceholders(text) : '';
    return kept.includes('${') ? environment.conversionService.convert(kept, type) : environment.evaluate(text, type);
  }

  #sourcesOf(configurer: Configurer, isAbove: boolean): readonly PropertySource[] {
    const prefix = isAbove ? '' : ADDED_PREFIX;
    if (this.#sources.get(configurer)?.prefix !== prefix)
      this.#sources.set(configurer, { prefix, sources: configurer.sources(prefix) });
    return this.#sources.get(configurer)!.sources;
  }

  /** Adds the sources of one that moves no other. */
  #append(configurer: Configurer): void {
    const sources = this.context.environment.propertySources;
    for (const source of this.#sourcesOf(configurer, false)) {
      if (sources.get(source.name) !== undefined) continue;
      this.#added.set(source.name, source);
      if (sources.get(DEFAULTS) === undefined) sources.addLast(source);
      else sources.addBefore(DEFAULTS, source);
    }
  }

  // The first configurer asks the environment too, so no later one can come ahead of that.
  #rank(): void {
    const sources = this.context.environment.propertySources;
    const others = [...sources].filter((source) => this.#added.get(source.name) !== source);
    const taken = new Set(others.map(({ name }) => name));
    const [above, below]: [PropertySource[], PropertySource[]] = [[], []];
    this.#added.clear();
    this.#mayBeAbove = true;
    for (const configurer of this.#configurers) {
      const isAbove = this.#mayBeAbove && configurer.rank !== 'below';
      this.#mayBeAbove &&= configurer.rank === 'instead';
      for (const source of this.#sourcesOf(configurer, isAbove)) {
        if (this.#added.has(source.name) || (!isAbove && taken.has(source.name))) continue;
        this.#added.set(source.name, source);
        (isAbove ? above : below).push(source);
      }
    }
    const kept = others.filter(({ name }) => !this.#added.has(name));
    const defaults = kept.findIndex(({ name }) => name === DEFAULTS);
    const at = defaults < 0 ? kept.length : defaults;
    sources.replaceAll([...above, ...kept.slice(0, at), ...below, ...kept.slice(at)]);
  }
}
