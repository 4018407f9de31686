import { isPromise } from '../promises.js';
import { isInstance } from '../realms.js';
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

/** One query or request. The promises that a client derives from its own all stand for the same. */
interface Request {
  /** What the method gave at the latest attempt. */
  source: object;
  /** Settles with its first run, which alone may call the method again. */
  firstRun: Promise<unknown> | undefined;
  /** What advice gave in place of the method, such as a fallback. */
  answer: Promise<unknown> | undefined;
}

function requestOf(source: object): Request {
  return { source, firstRun: undefined, answer: undefined };
}

function ignore(): void {}

/**
 * Stands for a thenable without starting it, since its caller may yet add to it: `remove().where(...)`. What was added
 * is added again to the result of a further attempt.
 */
export function coveredThenable(thenable: object, covering: Covering): object {
  return standInFor(thenable, { root: thenable, covering, isUnrepeatable: false }, requestOf(thenable), []);
}

function standInFor(original: object, lineage: Lineage, request: Request, steps: Step[]): object {
  let current = original;
  let builtFrom = request.source;
  let outcome: Promise<unknown> | undefined;

  const latest = (): object => {
    if (builtFrom !== request.source) current = steps.reduce(take, (builtFrom = request.source)) as object;
    return current;
  };
  const read = (last?: Step): unknown => adopted(last === undefined ? latest() : take(latest(), last));

  const runFirst = (atHand: unknown, last?: Step): Promise<unknown> => {
    let isFirst = true;
    const consume = (source: unknown): unknown => {
      const isAtHand = isFirst && source === lineage.root;
      isFirst = false;
      if (isAtHand) return adopted(atHand);
      if (!isThenable(source) || isPromise(source)) return (request.answer = Promise.resolve(source));
      request.source = source;
      return read(last);
    };
    const run = lineage.covering.start({ hasLeft: false, isUnrepeatable: lineage.isUnrepeatable, consume });
    request.firstRun = run.catch(ignore);
    return run;
  };
  /** For a further reader, who may have asked an attempt that the first run goes on to replace. */
  const following = async (atHand: unknown, askedOf: object, last?: Step): Promise<unknown> => {
    const own = Promise.resolve(atHand);
    const hasFailed = own.then(
      () => false,
      () => true,
    );
    // A builder has run again for this reader, and a run that succeeded is not repeated.
    const isShared = isInstance(original, Promise);
    if (!isShared && !(await hasFailed)) return own;
    await request.firstRun;
    return (isShared ? request.answer : undefined) ?? (request.source === askedOf ? own : read(last));
  };
  // Only the thenable knows what a second reading means: Knex runs again, Mongoose refuses, a client repeats its answer.
  // So each attempt asks it, and none calls the method, whose new query would do the work again whatever the library.
  const runAgain = (atHand: unknown, last?: Step): Promise<unknown> => {
    const askedOf = builtFrom;
    let isFirst = true;
    const consume = (source: unknown): unknown => {
      if (source !== request) return adopted(source);
      return isFirst ? ((isFirst = false), following(atHand, askedOf, last)) : read(last);
    };
    return lineage.covering.start({ hasLeft: false, produce: () => request, consume });
  };
  const run = (atHand: unknown, last?: Step): Promise<unknown> =>
    (request.firstRun === undefined ? runFirst : runAgain)(atHand, last);

  const follow = (step: Step, result: unknown): unknown => {
    if (result === current) return (steps.push(step), (outcome = undefined), standIn);
    // Once it has been awaited, a client's further promises tell of that same request.
    if (isPromise(result)) return outcome === undefined ? run(result, step) : following(result, builtFrom, step);
    if (isThenable(result)) {
      const isSame = isInstance(original, Promise) && isInstance(result, Promise);
      return standInFor(result, lineage, isSame ? request : requestOf(builtFrom), [...steps, step]);
    }
    lineage.isUnrepeatable ||= step[1] !== undefined || (typeof result === 'object' && result !== null);
    return result;
  };
  // A query builder runs again when it is awaited again. Those who wait at the same time may be waiting for one request.
  const settled = (): Promise<unknown> => {
    if (outcome !== undefined) return outcome;
    const own: Promise<unknown> = run(latest()).finally(() => {
      if (outcome === own && !isInstance(current, Promise)) outcome = undefined;
    });
    return (outcome = own);
  };
  const call = (name: string | symbol, args: unknown[]): unknown => {
    if (name === 'then' || name === 'catch' || name === 'finally') return take(settled(), [name, args]);
    // A client's promise of pages waits for itself, and would do so unadvised.
    if (name === Symbol.asyncIterator && isInstance(current, Promise)) return pages();
    return follow(
      [name, args],
      lineage.covering.inside(() => take(latest(), [name, args])),
    );
  };
  const pages = async function* (): AsyncGenerator {
    await settled();
    yield* latest() as AsyncIterable<unknown>;
  };
  // The language lets no proxy answer otherwise than a frozen target does.
  const standIn: object = new Proxy(Object.isFrozen(original) ? (Object.create(original) as object) : original, {
    get(_target, name): unknown {
      const value: unknown = Reflect.get(latest(), name);
      if (name === 'constructor') return value;
      if (typeof value !== 'function') return isPromise(value) ? value : follow([name], value);
      return new Proxy(value, { apply: (_value, _receiver, args) => call(name, args) });
    },
    set: (_target, name, value) => ((lineage.isUnrepeatable = true), Reflect.set(latest(), name, value)),
  });
  return standIn;
}
