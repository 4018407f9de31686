import { isPromise } from '../promises.js';
import { canBeLeft, leaveUnstarted } from './leaving.js';
import { likeResult } from './pending-result.js';

/** Ends a hold. It gives an error if the work behind the result has been undone. */
export type Release = () => Error | undefined;

/** Takes note that a result has not reached its caller, until the function that it gives is called. */
type Hold = () => Release;

const holds = new WeakMap<object, { readonly source: unknown; readonly hold: Hold }>();

/** Has a stand-in's advice told while other advice stands between it and its reader. */
export function onWithholding(standIn: object, source: unknown, hold: Hold): object {
  holds.set(standIn, { source, hold });
  return standIn;
}

export function withhold(result: unknown): Release | undefined {
  return holds.get(result as object)?.hold();
}

function standsFor(given: unknown, result: unknown): boolean {
  return given === result || (holds.has(given as object) && standsFor(holds.get(given as object)!.source, result));
}

/** The way of results through advice to their caller. They are withheld until it ends, and left if it ends in a failure. */
export class Delivery {
  #state: 'under way' | 'arrived' | 'failed' = 'under way';
  readonly #carried: { readonly result: unknown; readonly release: Release | undefined }[] = [];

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
    const arrived = (result: unknown): unknown => {
      // Advice that proceeded twice and gives one of the results has dropped the other, as a retry does.
      const isChosen = this.#carried.some((each) => standsFor(result, each.result));
      const loss = this.#end('arrived', (each) => isChosen && !standsFor(result, each));
      if (loss === undefined) return result;
      leaveUnstarted(result);
      throw loss;
    };
    const failed = (error: unknown): never => {
      this.#end('failed', () => true);
      throw error;
    };
    try {
      const outcome = advice();
      return isPromise(outcome) ? likeResult(outcome, outcome.then(arrived, failed)) : arrived(outcome);
    } catch (error) {
      return failed(error);
    }
  }

  /** Gives the error of the last result that is not dropped. An earlier one may be a failed attempt's. */
  #end(state: 'arrived' | 'failed', isDropped: (result: unknown) => boolean): Error | undefined {
    this.#state = state;
    let last: Error | undefined;
    for (const { result, release } of this.#carried.splice(0)) {
      const loss = release?.();
      if (isDropped(result)) leaveUnstarted(result);
      else last = loss;
    }
    return last;
  }
}

/** Runs advice that stands between a result and its caller. */
export function delivering(result: unknown, advice: () => unknown): unknown {
  if (!canBeLeft(result)) return advice();
  const delivery = new Delivery();
  delivery.carry(result);
  return delivery.through(advice);
}
