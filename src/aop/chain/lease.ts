import { isAsyncFunction } from '../../metadata/function-kinds.js';
import type { AnyFunction } from '../../metadata/types.js';
import { declaredKindOf } from '../../runtime/lazy/kinds.js';
import { likeResult } from '../../runtime/lazy/pending-result.js';
import { isPromise } from '../../runtime/promises.js';
import type { TargetSource } from '../target-source.js';
import { checkTarget } from '../target-sources.js';
import { awaitedGenerator, isGenerator, watchingEnd } from './generators.js';

/** What a call gives its caller while it waits for a target. Nothing, when it cannot wait. */
export type Waiting = 'promise' | 'generator' | undefined;

/** There is a lease only if the source wants its target back. */
export type TargetWork = (target: object, lease: Lease | undefined) => unknown;

/** How a call of a function can wait for a source whose targets are all lent out. */
export function waitingOf(fn: AnyFunction, source: TargetSource): Waiting {
  if (source.releaseTarget === undefined || source.getTargetAsync === undefined) return undefined;
  return isAsyncFunction(fn) ? 'promise' : declaredKindOf(fn) === 'async generator' ? 'generator' : undefined;
}

/** Runs `work` with a target from a source. */
export function callWithTarget(source: TargetSource, waiting: Waiting, work: TargetWork): unknown {
  const call = (target: object): unknown =>
    source.releaseTarget === undefined
      ? work(checkTarget(target), undefined)
      : new Lease(source, target, waiting).hold(work);
  if (waiting === undefined || source.getTargetAsync === undefined) return call(source.getTarget());
  const target = source.getTargetAsync();
  if (!isPromise(target)) return call(target);
  const result = (target as Promise<object>).then(call);
  return waiting === 'generator' ? awaitedGenerator(result) : result;
}

/** A target on loan to one call. It goes back when the last work that holds it has ended, be that advice or the method. */
export class Lease {
  readonly #source: TargetSource;
  readonly #target: object;
  readonly #waiting: Waiting;
  #holders: number = 0;
  #isOver: boolean = false;

  constructor(source: TargetSource, target: object, waiting: Waiting) {
    this.#source = source;
    this.#target = target;
    this.#waiting = waiting;
  }

  /** Holds the target until `work` has ended, with its promise or its generator. Work that comes too late gets another. */
  hold(work: TargetWork): unknown {
    if (this.#isOver) return callWithTarget(this.#source, this.#waiting, work);
    const letGo = this.#addHolder();
    const returned = (result: unknown): unknown =>
      isGenerator(result) ? watchingEnd(result, letGo) : (letGo(), result);
    const threw = (error: unknown): never => {
      letGo();
      throw error;
    };
    try {
      const result = work(checkTarget(this.#target), this);
      return isPromise(result) ? likeResult(result, result.then(returned, threw)) : returned(result);
    } catch (error) {
      return threw(error);
    }
  }

  #addHolder(): () => void {
    let isHolding = true;
    this.#holders++;
    return () => {
      if (!isHolding) return;
      isHolding = false;
      if (--this.#holders > 0) return;
      this.#isOver = true;
      this.#source.releaseTarget!(this.#target);
    };
  }
}
