import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import type { Class, MemberName } from '../metadata/types.js';
import { shared } from '../runtime/shared-state.js';
import { parse } from './parser.js';
import type { Syntax } from './syntax-tree.js';

/** An expression's text, or a pointcut object. Either goes wherever a pointcut is asked for. */
export type PointcutSource = string | Pointcut;

export interface MatchOptions {
  /** The name that `bean()` sees. */
  readonly beanName?: string;
  /** The arguments of one call, made from outside any other advised call. */
  readonly args?: readonly unknown[];
}

/** Picks the methods at which advice runs. Made by `parsePointcut`, the `pointcut` tag and `Pointcuts`. */
export interface Pointcut {
  /**
   * Whether it picks a method or an accessor of a class. Without `args`, a pointcut that depends on the call matches
   * if some call could.
   */
  matches(type: Class, member: MemberName, options?: MatchOptions): boolean;
  /** Picks what both pick. */
  and(other: PointcutSource): Pointcut;
  /** Picks what either picks. */
  or(other: PointcutSource): Pointcut;
  /** Picks the methods that this one does not. */
  not(): Pointcut;
  /** The expression in its usual spelling. It parses again, unless it holds a symbol, a RegExp or a predicate. */
  toString(): string;
}

/** The syntax behind each pointcut object. */
export const syntaxes: WeakMap<object, Syntax> = shared('pointcuts', () => new WeakMap());

/** Refuses anything but an expression's text or a pointcut object. `what` names the value in the error. */
export function checkSource(what: string, source: unknown): void {
  if (typeof source === 'string' || syntaxes.has(source as object)) return;
  const hint = source instanceof RegExp ? 'regex' : typeof source === 'function' ? 'predicate' : undefined;
  const hasSpringKeys = ['value', 'pointcut'].some((key) => key in Object(source));
  const otherwise = hasSpringKeys ? ' Give the expression first, and any options after it.' : '';
  throw new BeanweaveError(
    'INVALID_POINTCUT',
    `${what} must be an expression or a pointcut object, but is ${describeValue(source)}.` +
      (hint === undefined ? otherwise : ` Wrap it in Pointcuts.${hint}().`),
  );
}

/** The syntax of an expression's text or of a pointcut object. `label` names its owner in errors. */
export function syntaxOf(source: string | object, label?: string): Syntax {
  checkSource(label === undefined ? 'A pointcut' : `The pointcut of ${label}`, source);
  return typeof source === 'string' ? parse(source, label) : syntaxes.get(source)!;
}
