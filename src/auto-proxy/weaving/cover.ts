import type { AnyFunction } from '../../metadata/types.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import type { LazyKind } from '../../runtime/lazy/kinds.js';
import { likeResult } from '../../runtime/lazy/pending-result.js';
import { isPromise } from '../../runtime/promises.js';
import { SITE } from '../../runtime/woven-format.js';
import { CoveredCalls, type Cover, type ProxyCall } from './covered-calls.js';
import { kindOf } from './loops/callers-code.js';
import type { WovenFunction } from './woven-functions.js';

/** Runs the way from a proxy to the function. */
export type Covering = (call: ProxyCall, work: () => unknown) => unknown;

const STARTERS: Partial<Record<LazyKind, string>> = {
  generator: 'next',
  'async generator': 'next',
  Observable: 'subscribe',
  thenable: 'then',
};

const starters = new WeakSet<AnyFunction>();

/** Tells a woven function that a proxy has run its advice, where other code stands between the two and may take its time. */
export class Covers {
  readonly #byKey: Map<string, CoveredCalls> = new Map();
  #local: AsyncLocal<Cover | undefined> | undefined;

  /** Whether a function has to ask at all. */
  has(fn: WovenFunction): boolean {
    return this.#byKey.has(keyOf(fn));
  }

  add(fn: WovenFunction): Covering {
    const local = (this.#local ??= createAsyncLocal());
    const calls = this.#byKey.get(keyOf(fn)) ?? new CoveredCalls();
    this.#byKey.set(keyOf(fn), calls);
    return (call, work) => {
      const cover = calls.open(call);
      const end = (): void => calls.end(cover);
      let result: unknown;
      try {
        result = local.run(cover, work);
      } finally {
        if (!isPromise(result)) end();
      }
      // The caller gets another promise only where its end has to be known.
      if (isPromise(result)) return cover.isUsed ? result : likeResult(result, result.finally(end));
      if (!cover.isUsed && !cover.hasFailed) this.#startIn(cover, result);
      return result;
    };
  }

  /** The unused cover of the present async context, if any. */
  of(fn: WovenFunction, receiver: unknown): Cover | undefined {
    const around = this.#local?.getStore();
    return around && this.#byKey.get(keyOf(fn))?.ifOpen(around, receiver);
  }

  /** Runs a call of the function: bare if a proxy has run its advice, and else advised. */
  pass(fn: WovenFunction, receiver: unknown, args: unknown[], bare: () => unknown, advised: () => unknown): unknown {
    const cover = this.#byKey.get(keyOf(fn))!.take(this.#local!.getStore(), receiver, args);
    if (cover === undefined) return advised();
    // The wrapper may try again.
    const failed = (error: unknown): never => {
      cover.isUsed = false;
      cover.hasFailed = true;
      throw error;
    };
    try {
      // The calls of the function's body are new ones.
      const result = this.#local!.run(undefined, bare);
      // Any other function's promise may be one that it has handled, or has added members to.
      return fn.flags & SITE.async && isPromise(result) ? likeResult(result, result.then(undefined, failed)) : result;
    } catch (error) {
      return failed(error);
    }
  }

  /** A wrapper that gives a lazy result gets to the function when that is read, in the reader's context. */
  #startIn(cover: Cover, result: unknown): void {
    const kind = kindOf(result);
    const name = kind && STARTERS[kind];
    if (name === undefined) return;
    const lazy = result as Record<string, AnyFunction>;
    const [method, before, local] = [lazy[name]!, Object.getOwnPropertyDescriptor(lazy, name), this.#local!];
    function start(this: unknown, ...args: unknown[]): unknown {
      // A cache may give the same Observable to many.
      const isOver = cover.isUsed && !cover.isOnlyWay;
      if (isOver || (name !== 'next' && !cover.isOnlyWay)) {
        if (before === undefined) Reflect.deleteProperty(lazy, name!);
        else Reflect.defineProperty(lazy, name!, before);
      }
      const call = (): unknown => Reflect.apply(method, this, args);
      return isOver ? call() : local.run(cover, call);
    }
    starters.add(start);
    if (!starters.has(method)) Reflect.defineProperty(lazy, name, { value: start, writable: true, configurable: true });
  }
}

// The same for each run of a module, since a function's text does not tell which it is from.
function keyOf({ module, index }: WovenFunction): string {
  return `${module.id}:${index}`;
}
