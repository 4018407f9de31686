import { Invocation } from '../../aop/chain/invocation.js';
import { isObject } from '../../metadata/types.js';
import { lazyKindOf } from '../../runtime/lazy/kinds.js';
import type { Access } from './advice-access.js';

/** How many runs of an advice may be on the stack, each called by the one before. */
const MOST_STACKED = 100;
/** In work that was put off: how long a chain may be, and how often it may branch into a function that it has met. */
const MOST_CHAINED = 1_000;
const MOST_BRANCHES = 100;
/** How often such work may come back to the function that the caller began with. */
const MOST_RESUMED = 10_000;
/** How many values of a call are looked at. */
const MOST_VALUES = 200;

export interface AdvisedCall {
  /** The function's signature. */
  readonly at: string;
  readonly target: unknown;
  readonly args: readonly unknown[];
  /** It is no run of the advice, but of a function that the advice's text calls. */
  readonly isHelper?: boolean;
  /** It is no run of the advice, but of a function that was taken for the caller's. */
  readonly isProceeding?: boolean;
}

/** One run of an advice. It lasts as long as any work that it has started. */
export class Activation {
  readonly advice: { readonly access: Access };
  /** The run of the same advice whose work made this call. */
  readonly outer: Activation | undefined;
  isOnStack: boolean = true;
  hasOverflowed: boolean = false;
  readonly #call: AdvisedCall;
  readonly #first: Activation;
  readonly #depth: number;
  readonly #stacked: number;
  /** Whether a result has code that the advice may set going. */
  #hasLiveResult: boolean = false;
  #callbacks: unknown[] | undefined;
  // These are kept by the first run, for all under it, so that a loop through many functions does not multiply.
  #repeats: number = 0;
  #resumed: number = 0;
  #looping: Set<string> | undefined;

  constructor(advice: Activation['advice'], outer: Activation | undefined, call: AdvisedCall, first?: Activation) {
    this.advice = advice;
    this.outer = outer;
    this.#call = call;
    this.#first = first ?? (outer ? outer.#first : this);
    this.#depth = outer ? outer.#depth + 1 : 0;
    this.#stacked = outer?.isOnStack ? outer.#stacked + 1 : 1;
  }

  /** Whether a call from its work may be the caller's, by the name of the function that is called. */
  mayBeCallers(name: string): boolean {
    if (this.#hasLiveResult || this.#call.isProceeding) return true;
    const { access } = this.advice;
    this.#callbacks ??= access.args ? valuesIn(this.#call.args).filter((value) => typeof value === 'function') : [];
    if (access.callsArgument && !this.#call.isHelper) return this.#callbacks.length > 0;
    // Some helper may call one. Most never do, and advice that ran for all of theirs would log or audit twice.
    return this.#callbacks.some(
      (callback) =>
        Function.prototype.toString
          .call(callback)
          .split(/[^\w$#]+/)
          .includes(name) || Reflect.get(callback as object, 'name') === name,
    );
  }

  /** Whether it has been found to hold a callback, which any of its helpers might call. */
  get hasCallback(): boolean {
    return this.#callbacks !== undefined && this.#callbacks.length > 0;
  }

  /** For the body of a function that its work has called and that got the advice. It is no further link of the chain. */
  proceeding(): Activation {
    const same = new Activation(this.advice, this.outer, { ...this.#call, isProceeding: true }, this.#first);
    same.isOnStack = this.isOnStack;
    return same;
  }

  /** Whether a call looks like the next of a row of handlers: the same first argument, and a callback. */
  isPassedOnTo(args: readonly unknown[]): boolean {
    return isObject(args[0]) && args[0] === this.#call.args[0] && args.some((arg) => typeof arg === 'function');
  }

  noteResult(result: unknown): void {
    this.#hasLiveResult ||= typeof result === 'function' || isLazy(result);
  }

  /** Whether a call from its work is taken for a loop. `hasLooped` says that one of that function has been before. */
  leadsToLoop(call: AdvisedCall, hasLooped: boolean): boolean {
    const first = this.#first;
    if (first.#looping?.has(call.at)) return true;
    const earlier = Activation.#nearest(this, call.at);
    if (earlier === undefined || !(hasLooped || this.#isRepeatedTooOften(call, earlier))) return false;
    (first.#looping ??= new Set()).add(call.at);
    return true;
  }

  #isRepeatedTooOften(call: AdvisedCall, earlier: Activation): boolean {
    const first = this.#first;
    // Polling and retrying look like a loop, but come back to the function that the caller began with.
    const isResumed =
      call.at === first.#call.at && (earlier.#hasLiveResult || call.args.some((arg) => typeof arg === 'function'));
    if (!isResumed && handsOn(earlier.#call, call)) return true;
    if (this.isOnStack) return this.#stacked >= MOST_STACKED;
    // A listener may be called without end, and gets no deeper by that.
    if (this.#depth < 2) return false;
    if (isResumed) return ++first.#resumed > MOST_RESUMED;
    return this.#depth >= MOST_CHAINED || ++first.#repeats > this.#depth + MOST_BRANCHES;
  }

  static #nearest(from: Activation | undefined, at: string): Activation | undefined {
    while (from !== undefined && from.#call.at !== at) from = from.outer;
    return from;
  }
}

export function isLazy(value: unknown): boolean {
  try {
    return isObject(value) && lazyKindOf(value) !== undefined;
  } catch {
    // A revoked Proxy answers nothing, and runs nothing either.
    return false;
  }
}

/** Whether a call is given all that an earlier one was, as `log(jp.args)` is by advice on `log`. */
function handsOn(earlier: AdvisedCall, { target, args }: AdvisedCall): boolean {
  const values = valuesIn(args);
  return earlier.target === target && earlier.args.every((arg) => values.includes(arg));
}

/** The values, with those in the arrays and plain objects among them. No getter is called. */
function valuesIn(given: readonly unknown[]): unknown[] {
  const values = new Set(given);
  try {
    for (const value of values) {
      if (value instanceof Invocation) values.add(value.args);
      if (!isContainer(value) || (Array.isArray(value) && value.length > MOST_VALUES)) continue;
      for (const key of Reflect.ownKeys(value)) {
        const property = Reflect.getOwnPropertyDescriptor(value, key);
        if (values.add(property?.value).size > MOST_VALUES) return [...values];
      }
    }
  } catch {
    // A Proxy has refused, and would again.
  }
  return [...values];
}

function isContainer(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return [null, Object.prototype, Array.prototype].includes(Object.getPrototypeOf(value));
}
