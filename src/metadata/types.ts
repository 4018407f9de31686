import { BeanweaveError, describeValue } from './beanweave-error.js';
import type { Entry } from './recorded/format.js';

/** Any class, abstract ones included. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

/** Any function. */
export type AnyFunction = (...args: never[]) => unknown;

/** The name of a method, accessor or field. */
export type MemberName = string | symbol;

/** A type as the run time knows it: a class, an interface token or `'void'`. */
export type Type<T = unknown> = Class<T> | InterfaceToken<T> | SymbolConstructor | BigIntConstructor | 'void';

/** The parameter and return types of a method. What is left out is unknown. */
export interface MethodTypes {
  readonly params?: readonly Type[];
  readonly returns?: Type;
}

/** A type with its arguments. */
export interface GenericType {
  /** Absent when `unknown` has its text. */
  readonly type: Type | undefined;
  readonly args: readonly GenericType[];
  /** It is `any`, or a type variable that nothing fills: any subtype of `type` will do. */
  readonly isOpen?: boolean;
  /** It is open because it is written as `any`. */
  readonly isAny?: boolean;
  /** It is an argument that was left out. */
  readonly isDefault?: boolean | 'bound' | undefined;
  /** `Record<K, V>`, which has no class. */
  readonly isRecord?: boolean;
  readonly absent?: 'undefined' | 'null' | undefined;
  /** The names of all its members, where those are known. An optional one ends in `?`. */
  readonly keys?: readonly string[] | undefined;
  /** The type of one of those, where it is recorded. */
  readonly propertyType?: ((name: string) => GenericType | undefined) | undefined;
  /** The text of a type that is narrower than `type`, such as a literal, an enum or a tuple. */
  readonly exact?: string | undefined;
  readonly unknown?: string | undefined;
  /** The `file:line` of what is unknown. */
  readonly place?: string | undefined;
  /** How a type without a name is built, and from what. */
  readonly form?: string | undefined;
  readonly parts?: readonly GenericType[] | undefined;
  /** Other types that each of its values has. */
  readonly also?: readonly GenericType[] | undefined;
}

declare const instanceType: unique symbol;

/** Stands for a TypeScript interface at run time. Made by `defineInterface` or `tokenOf`. */
export class InterfaceToken<T = unknown> {
  declare readonly [instanceType]?: T;

  /** @internal */
  constructor(name: string, parents: readonly InterfaceToken[], methods: ReadonlyMap<MemberName, MethodTypes>) {
    this.name = name;
    this.extends = parents;
    this.methods = methods;
  }

  /** The full dotted name. */
  readonly name: string;
  readonly extends: readonly InterfaceToken[];
  /** The methods that it declares itself. */
  readonly methods: ReadonlyMap<MemberName, MethodTypes>;

  /** @internal The package of the dotted name that a file knows it by. */
  declare givenPackage?: string | undefined;
  /** @internal No `defineInterface` has made it. */
  declare isRecorded?: boolean | undefined;
  /** @internal Where the source transform describes it. */
  declare origin?: Entry | undefined;
  /** @internal For the stand-in of a class, the class once it is known. For a token with arguments, the type without. */
  declare standsFor?: (() => Type | undefined) | undefined;
  /** @internal */
  declare generic?: GenericType;

  toString(): string {
    return this.name;
  }
}

/**
 * Reads a property without an inline cache. Start-up meets each class once, and filling a cache for a shape that it
 * will not see again costs several times the look-up.
 */
export const peek: (holder: object, name: MemberName) => unknown = Reflect.get;

export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** Whether a value can be used as a class. Arrow functions, such as `() => Mailer`, cannot. */
export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && Reflect.has(value, 'prototype') && peek(value, 'prototype') !== undefined;
}

/** Nothing where a base class has a getter in its place, which may throw until a subclass overrides it. */
export function plainNameOf(type: Class): string | undefined {
  const name: unknown = Object.getOwnPropertyDescriptor(type, 'name')?.value;
  return typeof name === 'string' ? name : undefined;
}

/** Whether a value was written with the keyword `class`. A method may have that word for its name. */
export function isWrittenAsClass(value: unknown): boolean {
  return typeof value === 'function' && /^class(?![\w$]|\s*\()/.test(Function.prototype.toString.call(value));
}

export function isType(value: unknown): value is Type {
  return value === 'void' || value instanceof InterfaceToken || isClass(value);
}

/** The error for something that should be a type, where a circular import is the usual cause of `undefined`. */
export function notAType(where: string, value: unknown, expected: string): BeanweaveError {
  const mayBeImported = value === undefined && /class|token|type|Schema/.test(expected);
  const hint = mayBeImported ? ' If it is imported, a circular import has left it undefined at this point.' : '';
  const error = new BeanweaveError('INVALID_TYPE', `${where} is ${describeValue(value)}, not ${expected}.${hint}`);
  expectations.set(error, expected);
  return error;
}

const expectations = new WeakMap<object, string>();

/** What an error from `notAType` says was expected. */
export function expectationOf(error: unknown): string | undefined {
  return expectations.get(error as object);
}
