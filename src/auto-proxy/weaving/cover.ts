import { whenDone } from '../../aop/chain/async-rules.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import { likeResult } from '../../runtime/lazy/pending-result.js';
import { isPromise } from '../../runtime/promises.js';
import type { SourcedAdvice } from './same-advice.js';
import type { WovenFunction } from './woven-functions.js';

/** One call of a proxy. It lets one call of the function pass, and another each time that that fails. */
interface Cover {
  readonly key: string;
  readonly target: unknown;
  readonly args: readonly unknown[];
  /** What the proxy has run besides its own advice. */
  readonly added: readonly SourcedAdvice[];
  /** Is called if the function may have run the advice a second time. */
  readonly onRepeat: () => void;
  isUsed: boolean;
  hasFailed: boolean;
}

/** The covers of one function. */
interface Calls {
  /** Those that have neither got to it nor ended. */
  readonly waiting: Set<Cover>;
  /** How often it has run its advice itself. */
  advised: number;
  /** The last that has ended without getting to it, as behind a debouncer or a cache. */
  lapsed?: Cover;
}

/** Runs the way from a proxy to the function. */
export type Covering = (
  target: unknown,
  args: readonly unknown[],
  work: () => unknown,
  onRepeat: () => void,
) => unknown;

/** Tells a woven function that a proxy has run its advice, where other code stands between the two and may take its time. */
export class Covers {
  readonly #byKey: Map<string, Calls> = new Map();
  #local: AsyncLocal<Cover | undefined> | undefined;

  /** Whether a function has to ask at all. */
  has(fn: WovenFunction): boolean {
    return this.#byKey.has(keyOf(fn));
  }

  add(fn: WovenFunction, added: Cover['added']): Covering {
    const [key, local] = [keyOf(fn), (this.#local ??= createAsyncLocal())];
    const calls = this.#byKey.get(key) ?? { waiting: new Set(), advised: 0 };
    this.#byKey.set(key, calls);
    return (target, args, work, onRepeat) => {
      const cover = { key, target, args, added, onRepeat, isUsed: false, hasFailed: false };
      const { advised } = calls;
      calls.waiting.add(cover);
      const end = (): void => {
        if (!calls.waiting.delete(cover)) return;
        calls.lapsed = cover;
        if (calls.advised !== advised) onRepeat();
      };
      return whenDone(() => local.run(cover, work), end);
    };
  }

  /** The unused cover of the present async context, if any. */
  of(fn: WovenFunction, receiver: unknown): Cover | undefined {
    const cover = this.#local?.getStore();
    return cover?.key === keyOf(fn) && !cover.isUsed && isFor(cover, receiver) ? cover : undefined;
  }

  /** Runs a call of the function: bare if a proxy has run its advice, and else advised. */
  pass(fn: WovenFunction, receiver: unknown, args: unknown[], bare: () => unknown, advised: () => unknown): unknown {
    const calls = this.#byKey.get(keyOf(fn))!;
    const cover = this.#find(this.of(fn, receiver), calls, receiver, args);
    if (cover === undefined) {
      const around = this.#local!.getStore();
      const mayBeLate = calls.lapsed?.isUsed === false;
      if (around?.key === keyOf(fn) && (around.hasFailed || mayBeLate)) around.onRepeat();
      // A wrapper that takes a callback goes on from wherever that is called.
      else if (mayBeLate && calls.lapsed!.args.some((arg) => typeof arg === 'function')) calls.lapsed!.onRepeat();
      calls.advised++;
      return advised();
    }
    cover.isUsed = true;
    calls.waiting.delete(cover);
    // The wrapper may try again.
    const failed = (error: unknown): never => {
      cover.isUsed = false;
      cover.hasFailed = true;
      throw error;
    };
    try {
      // The calls of the function's body are new ones.
      const result = this.#local!.run(undefined, bare);
      return isPromise(result) ? likeResult(result, result.then(undefined, failed)) : result;
    } catch (error) {
      return failed(error);
    }
  }

  /**
   * A queue runs a call in another's context, and a wrapper may change the arguments, so neither alone will do. A call
   * from outside every proxy's may be somebody else's, whom a guard would refuse, and takes no cover.
   */
  #find(present: Cover | undefined, { waiting, lapsed }: Calls, receiver: unknown, args: unknown[]): Cover | undefined {
    const fits = (cover: Cover): boolean =>
      isFor(cover, receiver) &&
      (args.length > cover.args.length ? args : cover.args).every((_, at) => Object.is(args[at], cover.args[at]));
    if (present !== undefined && fits(present)) return present;
    if (this.#local!.getStore() === undefined) return undefined;
    for (const cover of waiting) if (cover.target === receiver && fits(cover)) return cover;
    if (lapsed?.isUsed === false && lapsed.target === receiver && fits(lapsed)) return lapsed;
    if (present === undefined || waiting.has(present)) return present;
    // What follows a failure in a queue, or a call that has ended, may be another call. Its own has its arguments, and perhaps more.
    const isOwn = present.args.length > 0 && present.args.every((arg, at) => Object.is(args[at], arg));
    return isOwn ? present : undefined;
  }
}

function isFor({ target }: Cover, receiver: unknown): boolean {
  return target === receiver || receiver === undefined;
}

// The same for each run of a module, since a function's text does not tell which it is from.
function keyOf({ module, index }: WovenFunction): string {
  return `${module.id}:${index}`;
}
