import { isCallback } from './loops/callers-code.js';
import type { SourcedAdvice } from './same-advice.js';

/** A call of a proxy, on its way to a woven function. */
export interface ProxyCall {
  /** What the proxy calls, which may be another proxy. */
  readonly next: unknown;
  readonly target: unknown;
  readonly args: readonly unknown[];
  /** What the proxy has run besides its own advice. */
  readonly added: readonly SourcedAdvice[];
  /** Whether the target is a bean whose class never calls the method itself, so that all calls should come this way. */
  readonly isOnlyWay: boolean;
  /** Is called if the function may have run the advice a second time. */
  readonly onRepeat: () => void;
}

/** It lets one run of the function pass, and another each time that that fails. */
export interface Cover extends ProxyCall {
  readonly calls: CoveredCalls;
  isUsed: boolean;
  hasFailed: boolean;
  /** Whether a run that may have been its own has got the advice. */
  hasDouble: boolean;
}

/** The covers of one function, and which run is whose. In doubt a run gets the advice, since a repeat is the lesser harm. */
export class CoveredCalls {
  /** Those that have neither got to the function nor ended. */
  readonly #waiting: Set<Cover> = new Set();
  /** The last that has ended without getting to it, as behind a debouncer or a cache. */
  #lapsed: Cover | undefined;

  open(call: ProxyCall): Cover {
    const cover = { ...call, calls: this, isUsed: false, hasFailed: false, hasDouble: false };
    this.#waiting.add(cover);
    return cover;
  }

  end(cover: Cover): void {
    if (!this.#waiting.delete(cover)) return;
    this.#lapsed = cover;
    if (cover.hasDouble) cover.onRepeat();
  }

  /** Gives a cover back if it is an unused one of this function, for that receiver. */
  ifOpen(cover: Cover | undefined, receiver: unknown): Cover | undefined {
    if (cover?.calls !== this || cover.isUsed) return undefined;
    return cover.target === receiver || receiver === undefined ? cover : undefined;
  }

  /** Uses up the cover of a run, if it has one. `around` is that of the async context, of whichever function. */
  take(around: Cover | undefined, receiver: unknown, args: readonly unknown[]): Cover | undefined {
    // A run outside every proxy's call may be somebody else's, whom a guard would refuse.
    const cover = around && this.#find(around, receiver, args);
    if (cover === undefined) this.#noteAdvised(around, receiver, args);
    else {
      cover.isUsed = true;
      this.#waiting.delete(cover);
      if (cover === this.#lapsed) this.#lapsed = undefined;
    }
    return cover;
  }

  /** A queue runs a call in another's context, and a wrapper may change the arguments, so neither alone will do. */
  #find(around: Cover, receiver: unknown, args: readonly unknown[]): Cover | undefined {
    const fits = (cover: Cover): boolean => startsWith(args, cover.args) && startsWith(cover.args, args);
    const present = this.ifOpen(around, receiver);
    if (present !== undefined && fits(present)) return present;
    for (const cover of this.#waiting) if (cover.target === receiver && fits(cover)) return cover;
    // All that a wrapper does with such a target is for a proxy's call, however often and with whichever arguments.
    if (around.isOnlyWay && around.calls === this && around.target === receiver) return around;
    if (present === undefined) return undefined;
    const [lapsed, isWaiting] = [this.#lapsed, this.#waiting.has(present)];
    if (!isWaiting && !present.hasFailed && lapsed?.target === receiver && fits(lapsed!)) return lapsed;
    // Another call may follow a failure in a queue, or come from the caller's callback or reader.
    if (isWaiting && present.args.every((arg) => !isCallback(arg) || args.includes(arg))) return present;
    return present.args.length > 0 && present.args.every((arg, at) => isCallback(arg) || Object.is(args[at], arg))
      ? present
      : undefined;
  }

  #noteAdvised(around: Cover | undefined, receiver: unknown, args: readonly unknown[]): void {
    const isOfWrapper = around?.calls === this;
    const mayBeOf = (cover: Cover): boolean =>
      cover.target === receiver && (isOfWrapper || Object.is(cover.args[0], args[0]));
    for (const cover of this.#waiting) cover.hasDouble ||= mayBeOf(cover);
    const lapsed = this.#lapsed;
    if (isOfWrapper && (around.hasFailed || (around.target === receiver && startsWith(args, around.args))))
      around.onRepeat();
    // A wrapper that takes a callback goes on from wherever that is called.
    else if (lapsed !== undefined && mayBeOf(lapsed) && (isOfWrapper || lapsed.args.some(isCallback)))
      lapsed.onRepeat();
  }
}

function startsWith(args: readonly unknown[], first: readonly unknown[]): boolean {
  return first.every((arg, at) => Object.is(args[at], arg));
}
