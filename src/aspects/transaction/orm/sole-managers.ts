import { shared } from '../../../runtime/index.js';

/**
 * The manager of each ORM that joins by itself, keyed by the ORM and never by a proxy of it. Its statements can follow
 * only one, so a second is the first again.
 */
export const soleManagers: WeakMap<object, unknown> = shared('ormManagers', () => new WeakMap<object, unknown>());
