import { shared } from '../runtime/index.js';

/**
 * The global module behind `AopModule`, of each copy of Beanweave. Where an application has several, the copy of the first
 * advises it, and the others stand by.
 */
export const coreModules: WeakSet<object> = shared('nestCoreModules', () => new WeakSet<object>());

/** By Nest's container, the `AopInspector` of the copy that advises it. */
export const inspectors: WeakMap<object, object> = shared('nestInspectors', () => new WeakMap<object, object>());
