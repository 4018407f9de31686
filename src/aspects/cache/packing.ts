import type { Signature } from '../../aop/join-point.js';
import { messageOf } from '../../metadata/beanweave-error.js';
import { onceForEach } from '../stock-aspect.js';
import type { Entry, Packed, Store } from './store.js';

const warn = onceForEach();

/** A method's result as a store would keep it. One that it cannot keep is warned of. */
export function pack(store: Store, entry: Entry, ttl: number | undefined, method: Signature): Packed | undefined {
  try {
    return store.pack(entry, ttl);
  } catch (error) {
    const what = messageOf(error).replace(/^Cannot stringify /, '');
    warn(
      method,
      `A result of ${method} was not cached, since ${what} would not come back as it went in. Return plain data.`,
    );
    return undefined;
  }
}
