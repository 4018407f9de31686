import { shared } from '../runtime/shared-state.js';

// A type has a dotted name only because we were told of it, so a dotted name that is not here is no type's.
const NAMES = Symbol.for('beanweave.qualifiedNames');

/** The dotted name of every class and interface that has one so far, in any copy of the package. */
export const qualifiedNames: Set<string> = ((globalThis as { [NAMES]?: Set<string> })[NAMES] ??= new Set());

/** The name of every annotation that has been made so far, in any copy of the package. */
export const annotationNames: Set<string> = shared('annotationNames', () => new Set<string>());
