import { describeSource } from '../container/errors.js';
import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { isInstance } from '../runtime/realms.js';

/** Where a source got a value from. */
export interface PropertyOrigin {
  /** The name of the source. */
  readonly source: string;
  /** The key as the source spells it, such as `SERVER_PORT`. */
  readonly key: string;
  readonly file?: string;
  readonly line?: number;
}

/** A named set of properties. */
export interface PropertySource {
  readonly name: string;
  /** The value as it is held, or `undefined` when the source has none. */
  getProperty(key: string): unknown;
  keys(): Iterable<string>;
  originOf?(key: string): Partial<PropertyOrigin> | undefined;
}

/** Properties as an object or a Map. Nested objects and arrays stand for the keys `a.b` and `a[0]`. */
export type Properties = Readonly<Record<string, unknown>> | ReadonlyMap<string, unknown>;

const MAX_NESTING = 100;

/** Properties from an object or a Map, as they were when the source was made. */
export class MapPropertySource implements PropertySource {
  readonly name: string;
  readonly #values: Map<string, unknown> = new Map();

  constructor(name: string, properties: Properties) {
    this.name = name;
    if (typeof properties !== 'object' || properties === null || Array.isArray(properties)) {
      const message = `The properties of '${name}' must be an object or a Map, but are ${describeValue(properties)}.`;
      throw new BeanweaveError('INVALID_OPTION', message);
    }
    for (const [key, value] of isInstance(properties, Map<string, unknown>) ? properties : Object.entries(properties)) {
      this.#add(key, value, []);
    }
  }

  getProperty(key: string): unknown {
    return this.#values.get(key);
  }

  keys(): Iterable<string> {
    return this.#values.keys();
  }

  #add(key: string, value: unknown, holders: readonly unknown[]): void {
    if (holders.includes(value) || holders.length > MAX_NESTING) {
      const message = `The property '${key}' of '${this.name}' contains itself or is over ${MAX_NESTING} levels deep.`;
      throw new BeanweaveError('INVALID_OPTION', message);
    }
    if (isPlainObject(value)) {
      for (const [name, inner] of Object.entries(value)) this.#add(`${key}.${name}`, inner, [...holders, value]);
    } else if (value != null) {
      this.#values.set(key, value);
      if (Array.isArray(value))
        value.forEach((item, index) => this.#add(`${key}[${index}]`, item, [...holders, value]));
    }
  }
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: object | null = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Environment variables, found by relaxed names: `SERVER_PORT` answers for `server.port`. */
export class SystemEnvironmentPropertySource implements PropertySource {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'SystemEnvironmentPropertySource');

  readonly name: string;
  readonly #variables: Readonly<Record<string, string | undefined>>;

  constructor(name: string, variables: Readonly<Record<string, string | undefined>>) {
    this.name = name;
    this.#variables = variables;
  }

  getProperty(key: string): string | undefined {
    const variable = this.#variableFor(key);
    return variable === undefined ? undefined : this.#variables[variable];
  }

  keys(): Iterable<string> {
    return Object.keys(this.#variables);
  }

  originOf(key: string): Partial<PropertyOrigin> | undefined {
    const variable = this.#variableFor(key);
    return variable === undefined ? undefined : { key: variable };
  }

  #variableFor(key: string): string | undefined {
    // Each look at `process.env` is a call into the system.
    return variableNamesFor(key).find(
      (name) => Object.hasOwn(this.#variables, name) && this.#variables[name] !== undefined,
    );
  }
}

/** The names of the variables that answer for a key, in order. */
export function variableNamesFor(key: string): string[] {
  const joined = key.replaceAll(']', '').replace(/[.[]/g, '_');
  const dashesAsGaps = joined.replaceAll('-', '_');
  const humpsAsGaps = dashesAsGaps.replace(/([a-z\d])([A-Z])/g, '$1_$2');
  const acronymsApart = humpsAsGaps.replace(/([A-Z])([A-Z][a-z])/g, '$1_$2');
  const relaxed = [dashesAsGaps, joined.replaceAll('-', ''), humpsAsGaps, acronymsApart].map((name) =>
    name.toUpperCase(),
  );
  return [...new Set([key, dashesAsGaps, ...relaxed])];
}

/** The spelling under which a source has one of our settings, if it has it. Variables give a list as `NAME_0` and so on. */
export function settingIn(source: PropertySource, key: string): string | undefined {
  return [key, `spring.${key}`].find((each) => (source.getProperty(each) ?? source.getProperty(`${each}[0]`)) != null);
}

/** The value of a key, or else the items that are numbered under it. */
export function valueIn(source: PropertySource, key: string): unknown {
  const value = source.getProperty(key);
  if (value != null) return value;
  const items: unknown[] = [];
  for (let item; (item = source.getProperty(`${key}[${items.length}]`)) != null;) items.push(item);
  return items.length > 0 ? items : undefined;
}

export function originIn(source: PropertySource, key: string): PropertyOrigin {
  return { source: source.name, key, ...source.originOf?.(key) };
}

/** An origin as a message shows it: `application.yaml:12`, or `SERVER_PORT in systemEnvironment`. */
export function describeOrigin({ source, key, file, line }: PropertyOrigin): string {
  if (file === undefined) return `${key} in ${source}`;
  return describeSource({ file, line });
}
