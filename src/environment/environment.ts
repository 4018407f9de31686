import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys, checkList } from '../metadata/description-checks.js';
import { didYouMean } from '../metadata/similar-names.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { isType } from '../metadata/types.js';
import { ConversionService, textOf, type ConversionTarget, type Converted } from './conversion-service.js';
import { PlaceholderExpansion, soleKeysOf, type PlaceholderValues } from './placeholders.js';
import { checkProfileName, matchesProfileExpression } from './profile-expression.js';
import {
  describeOrigin,
  MapPropertySource,
  SystemEnvironmentPropertySource,
  type Properties,
  originIn,
  settingIn,
  valueIn,
  type PropertyOrigin,
  type PropertySource,
} from './property-source.js';
import { PropertySources } from './property-sources.js';
import { isSecretKey, maskUrlPasswords, mentionsSecret } from './secrets.js';

export interface EnvironmentOptions {
  /** The source named `properties`, which comes ahead of the environment variables. */
  readonly properties?: Properties;
  /** The active profiles. Without any, the property `profiles.active` names them. */
  readonly profiles?: readonly string[];
  /** The source named `systemEnvironment`: `process.env` by default. */
  readonly variables?: Readonly<Record<string, string | undefined>>;
}

const MAX_COMPARED = 20_000;
const DEFAULT_TYPES: Partial<Record<string, ConversionTarget>> = { number: Number, boolean: Boolean, bigint: BigInt };

/** The properties and profiles of an application. It can be prepared before there is a context. */
export class Environment {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'Environment');

  readonly propertySources: PropertySources = new PropertySources();
  readonly conversionService: ConversionService = new ConversionService();
  readonly #required: Set<string> = new Set();
  #parent: Environment | undefined;
  #activeProfiles: readonly string[] = [];
  #defaultProfiles: readonly string[] = [];

  readonly #values: PlaceholderValues = {
    textOf: (key, within) => {
      const source = this.#sourceOf(key);
      if (source === undefined) return undefined;
      // Spring Boot would not find `max-size` for `${maxSize}`, so in that very property it is no circle.
      if (/[A-Z_]/.test(key) && !within.includes(key) && within.includes(originIn(source, key).key)) return undefined;
      return textOf(source.getProperty(key));
    },
    describe: (key) => `the property '${key}' (${describeOrigin(this.originOf(key)!)})`,
    suggest: (key) => this.#suggest(key),
  };

  constructor(options: EnvironmentOptions = {}) {
    checkKeys('The options of an Environment', options, ['properties', 'profiles', 'variables']);
    const { properties, profiles, variables = globalThis.process?.env ?? {} } = options;
    if (properties !== undefined) this.propertySources.addLast(new MapPropertySource('properties', properties));
    this.propertySources.addLast(new SystemEnvironmentPropertySource('systemEnvironment', variables));
    this.setActiveProfiles(...checkList('The profiles', profiles));
  }

  /** A property with its placeholders resolved: as text, as the type asked for, or as the type of the default. */
  getProperty(key: string): string | undefined;
  getProperty(key: string, defaultValue: string): string;
  getProperty(key: string, defaultValue: number): number;
  getProperty(key: string, defaultValue: boolean): boolean;
  getProperty<const T extends ConversionTarget>(key: string, type: T): Converted<T> | undefined;
  getProperty<const T extends ConversionTarget>(key: string, type: T, defaultValue: Converted<T>): Converted<T>;
  getProperty(key: string, second?: unknown, third?: unknown): unknown {
    const isTyped = Array.isArray(second) || (typeof second !== 'string' && isType(second));
    const source = this.#sourceOf(key);
    if (source === undefined) return isTyped ? third : second;
    return this.readFrom(
      source,
      key,
      isTyped ? (second as ConversionTarget) : (DEFAULT_TYPES[typeof second] ?? String),
    );
  }

  /** @internal A property as one source has it, resolved and converted. */
  readFrom(source: PropertySource, key: string, type: ConversionTarget, keepsUnresolved: boolean = false): unknown {
    const value = valueIn(source, key);
    const resolved = this.#resolveValue(value, key, keepsUnresolved);
    // A value put together from placeholders may hold a secret, whatever its own key is.
    const isSecret =
      isSecretKey(key) ||
      (Array.isArray(value) ? value : [value]).some((text) => hasPlaceholder(text) && mentionsSecret(text));
    const property = (): string => `the property '${key}' (${describeOrigin(originIn(source, key))})`;
    const subject = (): string => (isSecret ? property() : `${show(resolved)}, ${property()},`);
    return this.conversionService.convertFor(resolved, type, subject, isSecret);
  }

  /** @internal Its own sources, then those of its ancestors. */
  allSources(): PropertySource[] {
    return [...this.propertySources, ...(this.#parent?.allSources() ?? [])];
  }

  /** @internal One of our own settings, by its key or by Spring's, whichever a higher source has. */
  getSetting<const T extends ConversionTarget>(key: string, type: T): Converted<T> | undefined {
    for (const source of this.allSources()) {
      const found = settingIn(source, key);
      if (found !== undefined) return this.readFrom(source, found, type) as Converted<T>;
    }
    return undefined;
  }

  /** Like `getProperty`, but a missing property is an error. */
  getRequiredProperty(key: string): string;
  getRequiredProperty<const T extends ConversionTarget>(key: string, type: T): Converted<T>;
  getRequiredProperty(key: string, type: ConversionTarget = String): unknown {
    if (this.containsProperty(key)) return this.getProperty(key, type);
    const message = `The property '${key}' is required, but no source has it.${this.#suggest(key)}`;
    throw new BeanweaveError('MISSING_PROPERTY', message);
  }

  /** Adds keys without which a context must not start. */
  setRequiredProperties(...keys: string[]): void {
    for (const key of keys.flat()) this.#required.add(checkKey(key));
  }

  /** Throws an error that names every required property that is missing, or the first placeholder that is. A refresh begins with this. */
  validateRequiredProperties(): void {
    const missing = [...this.#required].filter((key) => !this.containsProperty(key));
    if (missing.length === 0) return this.#required.forEach((key) => this.getProperty(key));
    const lines = missing.map((key) => `\n  '${key}'${this.#suggest(key)}`);
    throw new BeanweaveError(
      'MISSING_PROPERTY',
      `These properties are required, but no source has them:${lines.join('')}`,
    );
  }

  containsProperty(key: string): boolean {
    return this.#sourceOf(key) !== undefined;
  }

  /** The keys of all sources, as each spells them. */
  keys(): string[] {
    return [...new Set(this.allSources().flatMap((source) => [...source.keys()]))];
  }

  /** Where the value of a property comes from. */
  originOf(key: string): PropertyOrigin | undefined {
    const source = this.#sourceOf(key);
    return source && originIn(source, key);
  }

  /** Replaces each `${key}` and `${key:default}`, and leaves those that cannot be resolved as they are. */
  resolvePlaceholders(text: string): string {
    return new PlaceholderExpansion(this.#values, { keepsUnresolved: true }).expand(text);
  }

  /** Replaces each `${key}` and `${key:default}`. One that cannot be resolved is an error. */
  resolveRequiredPlaceholders(text: string): string {
    return new PlaceholderExpansion(this.#values, {}).expand(text);
  }

  /** @internal Resolves and converts. A lone placeholder gives its property, so a list stays one and errors have an origin. */
  evaluate(text: string, type: ConversionTarget): unknown {
    const key = soleKeysOf(text)
      .map((each) => this.resolveRequiredPlaceholders(each))
      .find((each) => this.containsProperty(each));
    const source = key === undefined ? undefined : this.#sourceOf(key);
    if (source !== undefined) return this.readFrom(source, key!, type);
    const value = this.resolveRequiredPlaceholders(text);
    const isSecret = value !== text && mentionsSecret(text);
    const subject = (): string => (isSecret || value === text ? show(text) : `${show(value)}, from ${text},`);
    return this.conversionService.convertFor(value, type, subject, isSecret);
  }

  getActiveProfiles(): string[] {
    const own = this.#profiles(this.#activeProfiles, 'profiles.active');
    return [...new Set([...own, ...(this.#parent?.getActiveProfiles() ?? [])])];
  }

  setActiveProfiles(...profiles: string[]): void {
    this.#activeProfiles = profiles.map(checkProfileName);
  }

  addActiveProfile(profile: string): void {
    this.setActiveProfiles(...this.getActiveProfiles(), profile);
  }

  /** The profiles that count as active when none is: `default`, unless `profiles.default` names others. */
  getDefaultProfiles(): string[] {
    const profiles = this.#profiles(this.#defaultProfiles, 'profiles.default');
    return profiles.length > 0 ? profiles : (this.#parent?.getDefaultProfiles() ?? ['default']);
  }

  setDefaultProfiles(...profiles: string[]): void {
    this.#defaultProfiles = profiles.map(checkProfileName);
  }

  /** Whether any of the expressions, such as `dev & !cloud`, holds. */
  matchesProfiles(...expressions: string[]): boolean {
    const active = this.getActiveProfiles();
    const profiles = active.length > 0 ? active : this.getDefaultProfiles();
    return expressions.map((text) => matchesProfileExpression(text, (name) => profiles.includes(name))).includes(true);
  }

  /** @internal Falls back on the properties, profiles and converters of a parent context. */
  inheritFrom(parent: Environment): void {
    for (let ancestor: Environment | undefined = parent; ancestor; ancestor = ancestor.#parent) {
      if (ancestor === this) return;
    }
    this.#parent = parent;
    this.conversionService.parent = parent.conversionService;
  }

  #sourceOf(key: string): PropertySource | undefined {
    checkKey(key);
    for (const source of this.propertySources) if (source.getProperty(key) != null) return source;
    return this.#parent && this.#parent.#sourceOf(key);
  }

  // A file may have millions of keys, and only those of about the same length can be meant.
  #suggest(key: string): string {
    if (key.length > 200) return '';
    const near: string[] = [];
    for (const source of this.allSources()) {
      for (const other of source.keys()) {
        if (Math.abs(other.length - key.length) <= 4 && near.push(other) >= MAX_COMPARED) break;
      }
    }
    return didYouMean(key, near);
  }

  #resolveValue(value: unknown, key: string, keepsUnresolved: boolean): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#resolveValue(item, key, keepsUnresolved));
    return hasPlaceholder(value)
      ? new PlaceholderExpansion(this.#values, { ofKey: key, keepsUnresolved }).expand(value)
      : value;
  }

  #profiles(given: readonly string[], key: string): string[] {
    if (given.length > 0) return [...given];
    const named = this.getSetting(key, [String]) ?? [];
    return named.filter((name) => name !== '').map(checkProfileName);
  }
}

function hasPlaceholder(value: unknown): value is string {
  return typeof value === 'string' && value.includes('${');
}

function checkKey(key: string): string {
  if (typeof key === 'string') return key;
  throw new BeanweaveError('INVALID_OPTION', `A property's key must be text, but is ${describeValue(key)}.`);
}

function show(value: unknown): string {
  return describeValue(typeof value === 'string' ? maskUrlPasswords(value) : value);
}
