import { ADDED_PREFIX, DEFAULTS } from '../boot/files/property-files.js';
import type { ApplicationContext, ConversionTarget, PropertySource } from '../index.js';
import { Place } from './place.js';

/** Each lookup asks them all, and each new one has them all put in order. */
const MOST_CONFIGURERS = 2000;

/** One `<context:property-placeholder>`, or one bean that does its work. */
export interface Configurer {
  readonly order: number;
  /** Where its own properties stand to the environment. `instead` is for one that would not look there at all. */
  readonly rank: 'below' | 'above' | 'instead';
  readonly ignoresUnresolvable: boolean;
  readonly trimsValues: boolean;
  readonly nullValue: string | undefined;
  /** Its properties, the winning source first, under names that start with the prefix. */
  sources(prefix: string): readonly PropertySource[];
  /** Fetches the properties that a bean holds. */
  complete?(): Promise<void>;
}

/** The placeholder configurers of one context. Their files join its environment, in the order in which Spring would ask them. */
export class Placeholders {
  readonly context: ApplicationContext;
  /** What gives the entries of a properties bean before it is made, by the bean's name and by its factory. */
  readonly readers: Map<string | object, () => object> = new Map();
  readonly #tables: Map<Record<string, unknown>, Place> = new Map();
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
      configurer.sources(this.#mayBeAbove ? '' : ADDED_PREFIX).every(({ name }) => this.#added.has(name));
    if (isIdle) return;
    if (this.#configurers.length >= MOST_CONFIGURERS)
      throw place.error(
        `There are over ${MOST_CONFIGURERS} different configurers, which is the limit. One can take many files.`,
        'FILE_LIMIT',
      );
    this.#configurers.splice(
      this.#configurers.findLastIndex(({ order }) => order <= configurer.order) + 1,
      0,
      configurer,
    );
    this.#rank();
  }

  /** Has the placeholders in the keys of `<props>` resolved with those of the values, when every configurer is known. */
  resolveKeysLater(table: Record<string, unknown>, place: Place): void {
    if (Object.keys(table).some((key) => key.includes('${'))) this.#tables.set(table, new Place(place));
  }

  /** For the start of the refresh. */
  async complete(): Promise<void> {
    for (const configurer of this.#incomplete.splice(0)) {
      await configurer.complete!();
      this.#rank();
    }
    for (const [table, place] of this.#tables) {
      const entries = Object.entries(table);
      for (const [key] of entries) delete table[key];
      for (const [written, value] of entries) {
        const key = place.attempt(() => this.resolveKey(written, place.file));
        Object.defineProperty(table, key, { value, enumerable: true, writable: true, configurable: true });
      }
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
      for (const source of configurer.sources(isAbove ? '' : ADDED_PREFIX)) {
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
