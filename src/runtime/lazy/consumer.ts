import { nodeBuiltin } from '../node-builtin.js';

/** Whoever reads a lazy result. */
export interface Consumer {
  /** It has left before the end. */
  hasLeft: boolean;
  /** It stands in for a reader who did not come in time. */
  readonly isAbsent?: boolean;
  /** It is absent since advice further out still has the result, so the call may yet fail or be read at once. */
  readonly isKeptWaiting?: boolean;
  /** It has done something to the result that could not be done again to another attempt's. */
  readonly isUnrepeatable?: boolean;
  /** Gives each attempt its source, in place of the method. */
  readonly produce?: (() => unknown) | undefined;
  /** Reads one attempt's result to its end. It is called inside the advice, whose context the result's work must have. */
  consume(source: unknown): unknown;
  /** Is told when a generator's reader takes over, and when it gives back. */
  onIdle?(isIdle: boolean): void;
}

/** What the stand-in for a lazy result asks of the advice that covers it. */
export interface Covering {
  /** Has the advice run around a consumer, and gives the advice's outcome. */
  start(consumer: Consumer): Promise<unknown>;
  /** Ends advice that is waiting for its consumer, who has left without beginning. */
  leave(): void;
  /** Runs a step inside the advice, if that is waiting for its consumer. */
  inside<T>(step: () => T): T;
}

export type Context = <T>(work: () => T) => T;

/** Gives a function that runs work with all that the caller has inherited, such as its transaction and its span. */
export function currentContext(): Context {
  return (
    (nodeBuiltin('async_hooks')?.AsyncResource.bind((work: () => never) => work()) as Context | undefined) ??
    ((work) => work())
  );
}
