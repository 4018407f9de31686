import { shared } from '../runtime/shared-state.js';
import type { Class, MemberName } from './types.js';

/** What the run time of woven code must hear of, whether it is loaded before or after. */
export const weavingState = shared('weavingState', () => ({
  /** The names of methods that were described on a class that only inherits them. */
  inheritedNames: new Set<MemberName>(),
  /** What stands for the modules and objects whose functions `describeFunction` was given. */
  described: new Set<Class>(),
  /** Set by that run time. */
  onDescribed: undefined as (() => void) | undefined,
}));
