import { isPromise } from '../promises.js';
import type { Covering } from './consumer.js';
import { adopted, isThenable } from './kinds.js';

/** A call of a method or, without arguments, the read of a getter. */
type Step = readonly [name: string | symbol, args?: unknown[]];

function take(receiver: unknown, [name, args]: Step): unknown {
  const value: unknown = Reflect.get(receiver as object, name);
  return args === undefined ? value : Reflect.apply(value as () => unknown, receiver, args);
}

/** What the stand-ins for one call's result have in common. */
interface Lineage {
  readonly root: object;
  readonly covering: Covering;
  /** The caller may have changed it in a way that left no step behind. */
  isUnrepeatable: boolean;
}

/**
 * Stands for a thenable without starting it, since its caller may yet add to it: `remove().where(...)`. What was added
 * is added again to the result of a further attempt.
 */
export function coveredThenable(thenable: object, covering: Covering): object {
  return standInFor(thenable, { root: thenable, covering, isUnrepeatable: false }, []);
}

function standInFor(original: object, lineage: Lineage, steps: Step[]): object {
  /** That of the latest attempt. */
  let current = original;
  let outcome: Promise<unknown> | undefined;

  const run = (first: unknown, last?: Step): Promise<unknown> => {
    let isFirst = true;
    const consume = (source: unknown): unknown => {
      const isAtHand = isFirst && source === lineage.root;
      isFirst = false;
      if (isAtHand || !isThenable(source) || isPromise(source)) return adopted(isAtHand ? first : source);
      current = steps.reduce(take, source) as object;
      return adopted(last === undefined ? current : take(current, last));
    };
    return lineage.covering.start({ hasLeft: false, isUnrepeatable: lineage.isUnrepeatable, consume });
  };
  const follow = (step: Step, result: unknown): unknown => {
    if (result === current) return (steps.push(step), (outcome = undefined), standIn);
    // Once it has been awaited, a client's further promises tell of that same request.
    if (isPromise(result)) return outcome === undefined ? run(result, step) : result;
    if (isThenable(result)) return standInFor(result, lineage, [...steps, step]);
    lineage.isUnrepeatable ||= step[1] !== undefined || (typeof result === 'object' && result !== null);
    return result;
  };
  // A query builder runs again when it is awaited again. Those who wait at the same time may be waiting for one request.
  const settled = (): Promise<unknown> => {
    if (outcome !== undefined) return outcome;
    const own: Promise<unknown> = run(current).finally(() => {
      if (outcome === own && !(current instanceof Promise)) outcome = undefined;
    });
    return (outcome = own);
  };
  const call = (name: string | symbol, args: unknown[]): unknown => {
    if (name === 'then' || name === 'catch' || name === 'finally') return take(settled(), [name, args]);
    // A client's promise of pages waits for itself, and would do so unadvised.
    if (name === Symbol.asyncIterator && current instanceof Promise) return pages();
    return follow(
      [name, args],
      lineage.covering.inside(() => take(current, [name, args])),
    );
  };
  const pages = async function* (): AsyncGenerator {
    await settled();
    yield* current as AsyncIterable<unknown>;
  };
  // The language lets no proxy answer otherwise than a frozen target does.
  const standIn: object = new Proxy(Object.isFrozen(original) ? (Object.create(original) as object) : original, {
    get(_target, name): unknown {
      const value: unknown = Reflect.get(current, name);
      if (name === 'constructor') return value;
      if (typeof value !== 'function') return isPromise(value) ? value : follow([name], value);
      return new Proxy(value, { apply: (_value, _receiver, args) => call(name, args) });
    },
    set: (_target, name, value) => ((lineage.isUnrepeatable = true), Reflect.set(current, name, value)),
  });
  return standIn;
}
