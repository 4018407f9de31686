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
  isUsed: boolean;
  /** Whether a call just like its own has come from elsewhere, and got the advice. */
  hasDouble: boolean;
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
  /** By function, the calls that have neither got to it nor ended. */
  readonly #waiting: Map<string, Set<Cover>> = new Map();
  #local: AsyncLocal<Cover | undefined> | undefined;

  /** Whether a function has to ask at all. */
  has(fn: WovenFunction): boolean {
    return this.#waiting.has(keyOf(fn));
  }

  add(fn: WovenFunction, added: Cover['added']): Covering {
    const [key, local] = [keyOf(fn), (this.#local ??= createAsyncLocal())];
    const waiting = this.#waiting.get(key) ?? new Set();
    this.#waiting.set(key, waiting);
    return (target, args, work, onRepeat) => {
      const cover = { key, target, args, added, isUsed: false, hasDouble: false };
      waiting.add(cover);
      return whenDone(
        () => local.run(cover, work),
        () => waiting.delete(cover) && cover.hasDouble && onRepeat(),
      );
    };
  }

  /** The unused cover of the present async context, if any. */
  of(fn: WovenFunction, receiver: unknown): Cover | undefined {
    const cover = this.#local?.getStore();
    return cover?.key === keyOf(fn) && !cover.isUsed && isFor(cover, receiver) ? cover : undefined;
  }

  /** Runs a call of the function: bare if a proxy has run its advice, and else advised. */
  pass(fn: WovenFunction, receiver: unknown, args: unknown[], bare: () => unknown, advised: () => unknown): unknown {
    const waiting = this.#waiting.get(keyOf(fn))!;
    const cover = this.#find(this.of(fn, receiver), waiting, receiver, args);
    if (cover === undefined) return advised();
    cover.isUsed = true;
    waiting.delete(cover);
    // The wrapper may try again.
    const failed = (error: unknown): never => {
      cover.isUsed = false;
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
  #find(present: Cover | undefined, waiting: Set<Cover>, receiver: unknown, args: unknown[]): Cover | undefined {
    const fits = (cover: Cover): boolean =>
      isFor(cover, receiver) &&
      (args.length > cover.args.length ? args : cover.args).every((_, at) => Object.is(args[at], cover.args[at]));
    if (present !== undefined && fits(present)) return present;
    const isUnderProxy = this.#local!.getStore() !== undefined;
    for (const cover of waiting) {
      if (cover.target !== receiver || !fits(cover)) continue;
      if (isUnderProxy) return cover;
      cover.hasDouble = true;
    }
    return present;
  }
}

function isFor({ target }: Cover, receiver: unknown): boolean {
  return target === receiver || receiver === undefined;
}

// The same for each run of a module, since a function's text does not tell which it is from.
function keyOf({ module, index }: WovenFunction): string {
  return `${module.id}:${index}`;
}
