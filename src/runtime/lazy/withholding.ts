import { isPromise } from '../promises.js';
import { canBeLeft, leaveUnstarted } from './leaving.js';
import { likeResult } from './pending-result.js';

/** Takes note that a result has not reached its caller, until the function that it gives is called. */
type Hold = () => () => void;

const holds = new WeakMap<object, Hold>();

/** Has a stand-in's advice told while other advice stands between it and its reader. */
export function onWithholding(standIn: object, hold: Hold): object {
  holds.set(standIn, hold);
  return standIn;
}

export function withhold(result: unknown): (() => void) | undefined {
  return holds.get(result as object)?.();
}

/** The way of results through advice to their caller. They are withheld until it ends, and left if it ends in a failure. */
export class Delivery {
  #state: 'under way' | 'arrived' | 'failed' = 'under way';
  readonly #carried: { readonly result: unknown; readonly release: (() => void) | undefined }[] = [];

  carry(result: unknown): void {
    if (this.#state === 'failed') leaveUnstarted(result);
    else if (this.#state === 'under way') this.#carried.push({ result, release: withhold(result) });
  }

  /** Carries what a promise gives, and leaves its failure to whoever gets the promise that this returns. */
  carryWhenThere(pending: Promise<unknown>): Promise<unknown> {
    return likeResult(
      pending,
      pending.then((result) => (this.carry(result), result)),
    );
  }

  /** Runs the advice, whose outcome ends the way. */
  through(advice: () => unknown): unknown {
    const arrived = (result: unknown): unknown => (this.#end('arrived'), result);
    const failed = (error: unknown): never => {
      this.#end('failed');
      throw error;
    };
    try {
      const outcome = advice();
      return isPromise(outcome) ? likeResult(outcome, outcome.then(arrived, failed)) : arrived(outcome);
    } catch (error) {
      return failed(error);
    }
  }

  #end(state: 'arrived' | 'failed'): void {
    this.#state = state;
    for (const { result, release } of this.#carried.splice(0)) {
      if (state === 'failed') leaveUnstarted(result);
      release?.();
    }
  }
}

/** Runs advice that stands between a result and its caller. */
export function delivering(result: unknown, advice: () => unknown): unknown {
  if (!canBeLeft(result)) return advice();
  const delivery = new Delivery();
  delivery.carry(result);
  return delivery.through(advice);
}
