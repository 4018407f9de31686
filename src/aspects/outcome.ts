import { isPromise } from '../runtime/index.js';

/** Runs `work`, and hands its result or its error on: at once if it is synchronous, and otherwise when it settles. */
export function onOutcome(
  work: () => unknown,
  returned: (result: unknown) => unknown,
  threw: (error: unknown) => unknown,
): unknown {
  let result: unknown;
  try {
    result = work();
  } catch (error) {
    return threw(error);
  }
  return isPromise(result) ? result.then(returned, threw) : returned(result);
}

export function rethrow(error: unknown): never {
  throw error;
}
