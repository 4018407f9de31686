import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { shared } from '../runtime/shared-state.js';
import { parse } from './parser.js';
import type { Syntax } from './syntax-tree.js';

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
