import { promiseOf } from '../../../runtime/index.js';

/** A transaction that lasts as long as a callback, which is kept waiting until it is told to end. */
export interface HeldCallback {
  /** What the callback was given. */
  readonly tx: object;
  /** Whether the library has ended the transaction without waiting for the callback. */
  readonly isCutShort: boolean;
  /** Rejects if the library fails to do it. */
  end(commits: boolean): Promise<void>;
}

export function holdCallback(run: (work: (tx: object) => Promise<void>) => unknown): Promise<HeldCallback> {
  return new Promise((begun, failed) => {
    const rollback = new Error('The transaction was rolled back by its manager.');
    let isSettled = false;
    const outcome: Promise<unknown> = promiseOf(() =>
      run((tx) => {
        const held = new Promise<void>((commit, rollBack) =>
          begun({
            tx,
            get isCutShort() {
              return isSettled;
            },
            async end(commits) {
              if (commits) commit();
              else rollBack(rollback);
              await outcome.catch((error: unknown) => (error === rollback ? undefined : Promise.reject(error)));
            },
          }),
        );
        // A library that does not wait for it would leave its rejection unhandled.
        held.catch(() => {});
        return held;
      }),
    ).finally(() => (isSettled = true));
    outcome.then(
      () => failed(new Error('The function that runs a transaction ended without calling its work.')),
      failed,
    );
  });
}
