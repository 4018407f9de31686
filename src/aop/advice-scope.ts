import type { AsyncLocal } from '../runtime/async-local.js';
import { shared } from '../runtime/shared-state.js';

/** The woven advice whose own code is running. Empty until there is advice that has to be followed. */
export const adviceScope = shared('adviceScope', (): { entered?: AsyncLocal<readonly object[] | undefined> } => ({}));
