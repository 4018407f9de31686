import type { Log } from './logger.js';
import { Reentry } from './reentry.js';
import { shared } from './shared-state.js';

/** A bean factory. */
export interface Owner {
  readonly log: Log;
  getCreationPath(): readonly string[];
}

/** How long work may go on after its call of `close()` before it is taken to be waiting for that, in milliseconds. */
const GRACE = 250;

const running = shared('backgroundWork', () => new WeakMap<Owner, Reentry>());

/** Runs work that the shutdown of its owner waits for. */
export function asBackgroundOf<T>(owner: Owner, work: () => Promise<T>): Promise<T> {
  if (!running.has(owner)) running.set(owner, new Reentry());
  return running.get(owner)!.run(work);
}

/**
 * What the caller of `close()` gets. Background work or an init method that awaited the shutdown would wait for itself,
 * and nothing shows whether it does. So it is let go if it has not ended soon, and the shutdown goes on waiting for it.
 */
export function closingForCaller(owner: Owner, closing: Promise<void>): Promise<void> {
  const isInside = (): boolean => running.get(owner)?.isInside === true || owner.getCreationPath().length > 0;
  if (!isInside()) return closing;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      if (!isInside()) return;
      closing.catch((err: Error) => owner.log.error('shutdown-failed', err.message, { err }));
      resolve();
    }, GRACE);
    void closing.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
