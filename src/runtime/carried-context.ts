// The async context of a runtime that has none of its own. `transform/carry-context.ts` has the user's code hand it on.
import { shared } from './shared-state.js';

type Context = ReadonlyMap<object, unknown> | undefined;
type Callback = (...args: never[]) => unknown;

/** The globals that transformed code calls in place of `Array.of`, once they exist. */
export const CARRIERS = { awaited: '__beanweaveAwait', callbacks: '__beanweaveCall' } as const;

const state = shared('carriedContext', (): { present: Context } => ({ present: undefined }));

export function carriedValue(key: object): unknown {
  return state.present?.get(key);
}

export function carrying<Result>(key: object, value: unknown, work: () => Result): Result {
  const values = new Map(state.present);
  if (value === undefined) values.delete(key);
  else values.set(key, value);
  return within(values.size > 0 ? values : undefined, work);
}

/** For a callback that is called later. Outside every context, and so always on Node, it is the callback itself. */
export function carried<Fn extends Callback | undefined>(callback: Fn): Fn {
  const context = state.present;
  if (context === undefined || typeof callback !== 'function') return callback;
  return new Proxy(callback, { apply: (fn, self, args) => within(context, () => Reflect.apply(fn, self, args)) });
}

export function offerCarriers(): void {
  const offer = (name: string, value: unknown): boolean =>
    Reflect.defineProperty(globalThis, name, { value, configurable: true });
  offer(CARRIERS.awaited, (value: unknown) => [state.present ? resumingIn(state.present, value) : value]);
  // What follows a timer's delay is the user's data.
  offer(CARRIERS.callbacks, (...args: Callback[]) => args.map((arg, at) => (at < 2 ? carried(arg) : arg)));
}

function within<Result>(context: Context, work: () => Result): Result {
  const before = state.present;
  state.present = context;
  try {
    return work();
  } finally {
    state.present = before;
  }
}

/**
 * A promise for one `await` alone. As it settles, that is its only reaction, and is queued between two of ours. So no
 * other code runs in the context, even where many wait for the same value.
 */
function resumingIn(context: Context, value: unknown): unknown {
  const ready = (async (): Promise<void> => {})();
  // zone.js, and Dexie in a transaction, replace it, and follow promises by means that a further one defeats.
  if (ready.constructor !== Promise) return value;
  const inContext = (settle: (outcome: unknown) => void) => (outcome: unknown) => {
    void ready.then(() => void (state.present = context));
    settle(outcome);
    void ready.then(() => void (state.present = undefined));
  };
  return new Promise((resolve, reject) => {
    const then: unknown = (value as PromiseLike<unknown> | undefined)?.then;
    // A query builder does its work in `then`.
    // oxlint-disable-next-line unicorn/no-thenable
    const work = typeof then === 'function' && then !== ready.then ? { then: carried(then.bind(value)) } : value;
    void Promise.resolve(work).then(inContext(resolve), inContext(reject));
  });
}
