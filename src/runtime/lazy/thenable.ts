import { isPromise } from '../promises.js';
import type { Covering } from './consumer.js';
import { adopted, isThenable } from './kinds.js';

type Call = readonly [name: string | symbol, args: unknown[]];

const send = (receiver: unknown, [name, args]: Call): unknown =>
  Reflect.apply(Reflect.get(receiver as object, name), receiver, args);

/**
 * Stands for a thenable without starting it, since its caller may yet add to it: `remove().where(...)`. What was added
 * is added again to the result of a further attempt.
 */
export function coveredThenable(
  thenable: object,
  covering: Covering,
  root: object = thenable,
  calls: Call[] = [],
): object {
  let outcome: Promise<unknown> | undefined;
  const run = (first: unknown, steps: readonly Call[]): Promise<unknown> => {
    let isFirst = true;
    const consume = (source: unknown): unknown => {
      const isAtHand = isFirst && source === root;
      isFirst = false;
      return adopted(isAtHand ? first : isThenable(source) && !isPromise(source) ? steps.reduce(send, source) : source);
    };
    return covering.start({ hasLeft: false, consume });
  };
  // The language lets no proxy answer otherwise than a frozen target does.
  const standIn: object = new Proxy(Object.isFrozen(thenable) ? (Object.create(thenable) as object) : thenable, {
    get(_target, name): unknown {
      const value: unknown = Reflect.get(thenable, name);
      if (typeof value !== 'function' || name === 'constructor') return value;
      if (name === 'then' || name === 'catch' || name === 'finally')
        return (...args: unknown[]) => send((outcome ??= run(thenable, [...calls])), [name, args]);
      return (...args: unknown[]): unknown => {
        const result = covering.inside(() => Reflect.apply(value, thenable, args));
        if (isPromise(result)) return run(result, [...calls, [name, args]]);
        if (result !== thenable)
          return isThenable(result) ? coveredThenable(result, covering, root, [...calls, [name, args]]) : result;
        calls.push([name, args]);
        outcome = undefined;
        return standIn;
      };
    },
  });
  return standIn;
}
