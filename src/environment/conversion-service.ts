import { BeanweaveError, describeValue, messageOf } from '../metadata/beanweave-error.js';
import { defineInterface } from '../metadata/define-interface.js';
import { simpleName } from '../metadata/lineage.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { isClass, isType, notAType, type Class, type InterfaceToken, type Type } from '../metadata/types.js';
import { isInstance } from '../runtime/realms.js';
import { isPlainObject } from './property-source.js';
import { inIsoForm, withoutDigitGroups } from './typed-forms.js';

/** What a value can be converted to: a type, or `[type]` for an array of it. */
export type ConversionTarget = Type | readonly [ConversionTarget];

/** The value that converting to a target gives. */
export type Converted<Target> = Target extends readonly [infer Item]
  ? Converted<Item>[]
  : Target extends StringConstructor | NumberConstructor | BooleanConstructor | BigIntConstructor
    ? ReturnType<Target>
    : Target extends ObjectConstructor
      ? unknown
      : Target extends Class<infer Instance> | InterfaceToken<infer Instance>
        ? Instance
        : unknown;

/** Makes a value from its text, or throws an error that says what was expected. */
export type Converter<T = unknown> = (text: string) => T;

/** A converter that is a bean. Its class must say `@Implements(Converter)`. */
export interface ConverterBean<T = unknown> {
  /** What it makes. It can be left out where the return type of `convert` is known. */
  readonly targetType?: Type<T>;
  convert(text: string): T;
}
export const Converter: InterfaceToken<ConverterBean> = defineInterface('beanweave.Converter', {
  methods: { convert: {} },
});

const BOOLEANS = new Map<string, boolean>([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

function expecting(what: string): never {
  throw new BeanweaveError('CONVERSION_FAILED', `expected ${what}`);
}

function toNumber(text: string): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (Number.isNaN(value)) return expecting('a number');
  const losesDigits = /^\s*[+-]?\d+\s*$/.test(text) && !Number.isSafeInteger(value);
  return losesDigits ? expecting('a whole number below 2^53; ask for a BigInt or a String') : value;
}

function toBigInt(text: string): bigint {
  return /^\s*([+-]?\d+|0x[\da-f]+)\s*$/i.test(text) ? BigInt(text) : expecting('a whole number');
}

function toDate(text: string): Date {
  // `Date` guesses at other forms, and rolls 30 February over into March.
  const day = /^\d{4}-\d\d-\d\d(?=$|[T ])/.exec(text.trim())?.[0];
  const date = new Date(text.trim());
  const isReal = day !== undefined && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day);
  return isReal ? date : expecting('an ISO 8601 date, such as 2030-01-31');
}

/** Converts properties to the types that beans ask for. A class with a static `parse(text)` needs no converter. */
export class ConversionService {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ConversionService');

  readonly #converters: Map<Type, Converter> = new Map<Type, Converter>([
    [String, (text) => text],
    [Number, (text) => toNumber(withoutDigitGroups(text))],
    [BigInt, (text) => toBigInt(withoutDigitGroups(text))],
    [Boolean, (text) => BOOLEANS.get(text.trim().toLowerCase()) ?? expecting('true, false, yes, no, on, off, 1 or 0')],
    [Date, (text) => toDate(inIsoForm(text.trim()))],
    [RegExp, (text) => new RegExp(text)],
    [URL, (text) => new URL(text)],
  ]);
  /** @internal */
  parent: ConversionService | undefined;
  /** @internal The bean `conversionService`, whose converters come between its own and its parent's. */
  bean: ConversionService | undefined;
  /** @internal During a refresh, the names of the `Converter` beans that are yet to be made. */
  awaited: (() => readonly string[]) | undefined;
  readonly #added: Map<Type, Converter> = new Map();

  /** Adds a converter for a type, or replaces the one that it has. */
  addConverter<Target extends Type>(type: Target, converter: Converter<Converted<Target>>): this {
    if (!isType(type)) throw notAType('The first argument of addConverter()', type, 'a class or an interface token');
    if (typeof converter !== 'function') throw notAType('The converter', converter, 'a function');
    this.#added.set(type, converter);
    return this;
  }

  /** Converts a value. One that is of the type already is given back as it is. */
  convert<const Target extends ConversionTarget>(value: unknown, target: Target): Converted<Target> {
    return this.convertFor(value, target, () => describeValue(value), false) as Converted<Target>;
  }

  /** @internal Whether text converts to a type. */
  canConvert(type: Type): boolean {
    return this.addedFor(type) !== undefined || this.#converters.has(type) || parsesItself(type);
  }

  /** @internal `subject` says in a message what was being converted. */
  convertFor(value: unknown, target: ConversionTarget, subject: () => string, isSecret: boolean): unknown {
    checkTarget('The type to convert to', target);
    try {
      return this.#convert(value, target);
    } catch (cause) {
      // What another's converter throws may quote the value.
      const isHidden = isSecret && !(cause instanceof BeanweaveError);
      const message = `Cannot convert ${subject()} to ${targetName(target)}${isHidden ? '' : `: ${messageOf(cause)}`}.`;
      throw new BeanweaveError('CONVERSION_FAILED', message, isHidden ? undefined : { cause });
    }
  }

  #convert(value: unknown, target: ConversionTarget): unknown {
    if (!isType(target)) return listOf(value).map((item) => this.#convert(item, target[0]));
    if (target === Object || (isClass(target) && isInstance(value, target))) return value;
    const converter = this.addedFor(target) ?? this.#converters.get(target);
    if (converter !== undefined) return converter(textOf(value));
    if (parsesItself(target)) return target.parse(textOf(value));
    if (target === Array) return listOf(value);
    if (target === Set) return new Set(listOf(value));
    const awaited = this.awaited?.().map((name) => `'${name}'`) ?? [];
    if (awaited.length > 0) {
      throw new BeanweaveError(
        'CONVERSION_FAILED',
        `there is no converter for that type yet, and these Converter beans are still to be made: ${awaited.join(', ')}. ` +
          'They are made in @Order, after the post-processors. Give the one that is needed a lower @Order, or take this bean with lazy()',
      );
    }
    const remedy =
      "Add a Converter bean, with its 'type' if a factory makes it, or call environment.conversionService.addConverter()";
    throw new BeanweaveError('CONVERSION_FAILED', `there is no converter for that type. ${remedy}`);
  }

  /** @internal The converter that a user gave for a type. */
  addedFor(type: Type): Converter | undefined {
    return this.#added.get(type) ?? this.bean?.addedFor(type) ?? this.parent?.addedFor(type);
  }
}

function parsesItself(type: Type): type is Class & { parse: Converter } {
  return typeof (type as { parse?: unknown }).parse === 'function';
}

export function checkTarget(what: string, target: unknown): void {
  if (Array.isArray(target) && target.length === 1) return checkTarget(what, target[0]);
  if (!isType(target)) throw notAType(what, target, 'a class, an interface token or an array of one, as in [Number]');
}

/** A value as the text that converters read. A list has commas between its items. */
export function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join(',');
  if (isInstance(value, Date)) return value.toISOString();
  return isPlainObject(value) ? JSON.stringify(value) : String(value);
}

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value) || isInstance(value, Set)) return [...value];
  if (typeof value !== 'string') return [value];
  return value.trim() === '' ? [] : value.split(',').map((item) => item.trim());
}

function targetName(target: ConversionTarget): string {
  return isType(target) ? simpleName(target) : `an array of ${targetName(target[0])}`;
}
