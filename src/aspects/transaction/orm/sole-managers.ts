import { shared } from '../../../runtime/index.js';

/** The manager of each ORM that joins by itself. Its statements can follow only one, so a second is the first again. */
export const soleManagers: WeakMap<object, unknown> = shared('ormManagers', () => new WeakMap<object, unknown>());
