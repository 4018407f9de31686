import { ADDED_PREFIX, DEFAULTS } from '../boot/files/property-files.js';
import type { ApplicationContext, ConversionTarget, PropertySource } from '../index.js';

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
  readonly #configurers: Configurer[] = [];
  readonly #incomplete: Configurer[] = [];
  readonly #added: Map<string, PropertySource> = new Map();
  readonly #nullValues: Set<string> = new Set();
  #keepsUnresolved: boolean | undefined;
  #trimsValues: boolean = false;
  /** Whether no configurer so far asks the environment. */
  #mayBeAbove: boolean = true;

  constructor(context: ApplicationContext) {
    this.context = context;
  }

  add(configurer: Configurer): void {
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
    this.#configurers.splice(
      this.#configurers.findLastIndex(({ order }) => order <= configurer.order) + 1,
      0,
      configurer,
    );
    this.#rank();
  }

  /** For the start of the refresh. */
  async complete(): Promise<void> {
    for (const configurer of this.#incomplete.splice(0)) {
      await configurer.complete!();
      this.#rank();
    }
  }

  evaluate(text: string, type: ConversionTarget): unknown {
    const { environment } = this.context;
    if (!this.#trimsValues && this.#nullValues.size === 0) return this.#evaluate(text, type);
    const resolved = this.#evaluate(text, String) as string;
    const value = this.#trimsValues ? resolved.trim() : resolved;
    if (this.#nullValues.has(value)) return null;
    return value === resolved ? this.#evaluate(text, type) : environment.conversionService.convert(value, type);
  }

  #evaluate(text: string, type: ConversionTarget): unknown {
    const { environment } = this.context;
    const kept = this.#keepsUnresolved ? environment.resolvePlaceholders(text) : '';
    return kept.includes('${') ? environment.conversionService.convert(kept, type) : environment.evaluate(text, type);
  }

  // The first configurer asks the environment too, so no later one can come ahead of that.
  #rank(): void {
    const sources = this.context.environment.propertySources;
    for (const [name, source] of this.#added) if (sources.get(name) === source) sources.remove(name);
    this.#added.clear();
    this.#mayBeAbove = true;
    let lowestAbove: string | undefined;
    for (const configurer of this.#configurers) {
      const isAbove = this.#mayBeAbove && configurer.rank !== 'below';
      this.#mayBeAbove &&= configurer.rank === 'instead';
      for (const source of configurer.sources(isAbove ? '' : ADDED_PREFIX)) {
        if (sources.get(source.name) !== undefined && (!isAbove || this.#added.has(source.name))) continue;
        this.#added.set(source.name, source);
        if (isAbove && lowestAbove === undefined) sources.addFirst(source);
        else if (isAbove) sources.addAfter(lowestAbove!, source);
        else if (sources.get(DEFAULTS) === undefined) sources.addLast(source);
        else sources.addBefore(DEFAULTS, source);
        if (isAbove) lowestAbove = source.name;
      }
    }
  }
}
