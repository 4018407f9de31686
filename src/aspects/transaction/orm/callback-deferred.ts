import { illegal } from './failures.js';

type Method = (...args: unknown[]) => unknown;

/** Calls `start` when a call may be made, and rejects if it may never be. */
export type Gate = (start: () => void) => Promise<unknown>;

/** Shared by the calls on one builder. */
export interface Uses {
  latest?: Promise<unknown>;
}

interface Deferred {
  /** In a list, which keeps a thenable from running. */
  result?: readonly [unknown];
  readonly made: Promise<unknown>;
}

const deferreds = new WeakMap<object, Deferred>();

export const isAwaiting = (name: string | symbol): name is 'then' | 'catch' | 'finally' =>
  name === 'then' || name === 'catch' || name === 'finally';

/** Stands for the result of a call that must wait, and takes the calls that are chained to it. */
export function deferred(gate: Gate, call: () => unknown, uses: Uses = {}): unknown {
  // They are made in the same turn, or a savepoint that is waiting for this query could open halfway through it.
  const chained: (() => void)[] = [];
  const state: Pick<Deferred, 'result'> = {};
  const made = gate(() => {
    state.result = [call()];
    for (const start of chained.splice(0)) start();
  });
  supersede(uses, made);
  const next: Gate = (start) =>
    new Promise((resolve, reject) => {
      chained.push(() => resolve((async () => start())()));
      made.catch(reject);
    });
  const standIn = new Proxy(made, {
    get(_made, name): unknown {
      if (isAwaiting(name)) {
        const result = (): Promise<unknown> => (supersede(uses), made.then(() => state.result![0]));
        return (...args: unknown[]) => Reflect.apply(Promise.prototype[name], result(), args);
      }
      if (name === Symbol.toPrimitive || name === Symbol.iterator || name === 'toJSON') return refuse;
      if (typeof name === 'symbol' || name === 'constructor') return undefined;
      return (...args: unknown[]) => {
        const chain = (): unknown => {
          const [value] = state.result!;
          return Reflect.apply(Reflect.get(Object(value), name) as Method, value, args);
        };
        return state.result ? chain() : deferred(next, chain, uses);
      };
    },
    set: refuse,
  });
  deferreds.set(standIn, Object.assign(state, { made }));
  return standIn;
}

/** Nobody awaits a call that only adds a clause, so only a builder's latest use may reject unhandled. */
export function supersede(uses: Uses, next?: Promise<unknown>): void {
  uses.latest?.catch(() => {});
  uses.latest = next;
}

/** Puts results in the place of their stand-ins, among arguments and in the lists among them. */
export function withResults(values: readonly unknown[]): unknown[] {
  return values.map((value) =>
    Array.isArray(value) && value.some((item) => deferreds.has(item)) ? value.map(resultOf) : resultOf(value),
  );
}

function resultOf(value: unknown): unknown {
  const state = deferreds.get(value as object);
  return state === undefined ? value : (state.result ?? refuse())[0];
}

/** Fulfilled once the calls that these values stand for have been made. It sends no query. */
export function whenMade(values: readonly unknown[]): Promise<unknown> | undefined {
  const waiting = values
    .flat()
    .map((value) => deferreds.get(value as object))
    .filter((state) => state !== undefined && state.result === undefined);
  return waiting.length === 0 ? undefined : Promise.all(waiting.map((state) => state!.made));
}

function refuse(): never {
  throw illegal(
    'This call of the client had to wait, for a NESTED call beside it or for a connection. Await its result before you use it.',
  );
}
