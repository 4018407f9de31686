import type { AsyncLocal } from '../runtime/async-local.js';
import { shared } from '../runtime/shared-state.js';

/** The woven advice whose own code is running. Empty until there is advice that has to be followed. */
export const adviceScope = shared('adviceScope', (): { entered?: AsyncLocal<readonly object[] | undefined> } => ({}));

/** For a callback that is kept for later: it is an advice's own code only if that is what has handed it over. */
export function inPresentAdviceScope<Args extends unknown[]>(
  callback: (...args: Args) => unknown,
): (...args: Args) => unknown {
  const { entered } = adviceScope;
  if (entered === undefined) return callback;
  const present = entered.getStore();
  return (...args) => entered.run(present, () => callback(...args));
}
