import type { AnyAnnotation } from '../metadata/annotation.js';
import type { Member } from '../metadata/members.js';
import type { Class, MemberName, Type } from '../metadata/types.js';
import type { CallValues, Subject } from './subject.js';

export interface Not<Leaf> {
  readonly kind: 'not';
  readonly operand: Logic<Leaf>;
}

/** A whole chain of `&&` or of `||`, so that a long chain makes a wide tree and not a deep one. */
export interface Junction<Leaf> {
  readonly kind: 'and' | 'or';
  readonly operands: readonly Logic<Leaf>[];
}

export type Logic<Leaf> = Leaf | Not<Leaf> | Junction<Leaf>;

/** The `..` of a parameter list. */
export const GAP = '..';
export type Gap = typeof GAP;

/** An annotation by its name, or by identity. */
export type AnnotationName = string | AnyAnnotation;

export interface AnnotationPattern {
  readonly annotation: AnnotationName;
  readonly negated: boolean;
}

/** A type by a dotted name, which may hold wildcards, or by identity. */
export type TypeName = string | Exclude<Type, 'void'>;

export type TypeLeaf =
  | { readonly kind: 'type'; readonly name: TypeName; readonly subtypes: boolean }
  | { readonly kind: 'carries'; readonly annotation: AnnotationName };

export type TypePattern = Logic<TypeLeaf>;

export const ANY_TYPE: TypePattern = { kind: 'type', name: '*', subtypes: false };

export function isAnyType(pattern: TypePattern): boolean {
  return pattern.kind === 'type' && pattern.name === '*';
}

/** Whether a name stands for one type, member or bean. */
export function isExact(name: TypeName | MemberName): boolean {
  return typeof name !== 'string' || !(name.includes('*') || name.includes(GAP));
}

/** What `args`, `this` and `target` hold. The parser leaves a name to be bound as a type: only a scope can tell. */
export type ValuePattern =
  | { readonly kind: 'any' }
  /** `known` is the class that a qualified name was found to stand for. */
  | { readonly kind: 'instance'; readonly name: TypeName; readonly known?: Class }
  /** `annotation` tells which annotation the parameter is declared to take. */
  | { readonly kind: 'binding'; readonly name: string; annotation?(): AnnotationName | undefined };

export const MODIFIERS = ['public', 'protected', 'private', 'static', 'final', 'synchronized', 'async'] as const;

export interface ModifierPattern {
  readonly modifier: (typeof MODIFIERS)[number];
  readonly negated: boolean;
}

export interface Signature {
  readonly kind: 'execution' | 'get' | 'set';
  readonly annotations: readonly AnnotationPattern[];
  readonly modifiers: readonly ModifierPattern[];
  /** The return type of a method, or the type of an accessor's value. */
  readonly type: TypePattern;
  readonly declaringType: TypePattern;
  /** `constructor` for `Cart.new(..)`. */
  readonly name: MemberName;
  readonly params: readonly (TypePattern | Gap)[];
}

export interface Reference {
  readonly kind: 'reference';
  readonly holder: string | Class | undefined;
  readonly name: string;
  readonly args: readonly ValuePattern[];
  /** What the named pointcut stands for, once it is resolved. */
  readonly body?: Expression;
}

/** A pointcut written as code. */
export interface Programmatic {
  readonly kind: 'programmatic';
  readonly label: string;
  /** Whether it chooses members one by one, and so may choose those that a wildcard leaves alone. */
  readonly isDeliberate: boolean;
  /** It asks only about an annotation on the class, so woven code can tell which receivers may differ. */
  readonly isAboutCarriers?: boolean;
  /** What an explanation says was found. */
  readonly found?: (subject: Subject) => string;
  readonly test: (subject: Subject, member: Member) => boolean | ((call: CallValues) => boolean);
}

export type Designator =
  | Signature
  | Reference
  | Programmatic
  | { readonly kind: 'within'; readonly type: TypePattern }
  | { readonly kind: 'this' | 'target'; readonly value: ValuePattern }
  | { readonly kind: 'args'; readonly values: readonly (ValuePattern | Gap)[] }
  | { readonly kind: 'bean' | 'module'; readonly pattern: string }
  | {
      readonly kind: '@annotation' | '@within' | '@target';
      readonly annotation: AnnotationName;
      readonly boundTo?: string;
    }
  /** Each entry is an annotation, `*` or `..`. `boundTo` has the parameter that takes its options, if any does. */
  | {
      readonly kind: '@args';
      readonly annotations: readonly AnnotationName[];
      readonly boundTo?: readonly (string | undefined)[];
    }
  | { readonly kind: 'cflow' | 'cflowbelow'; readonly entry: Expression };

export type Expression = Logic<Designator>;

/** A parsed expression. */
export interface Syntax {
  readonly tree: Expression;
  readonly text: string;
  /** Its deepest level of nesting. */
  readonly depth: number;
}

export function asksForConstructor(node: Designator): boolean {
  return node.kind === 'execution' && node.name === 'constructor';
}
