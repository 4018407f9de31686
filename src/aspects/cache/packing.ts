import type { Signature } from '../../aop/join-point.js';
import { messageOf } from '../../metadata/beanweave-error.js';
import type { Entry, Packed, Store } from './store.js';

/** A method's result as a store would keep it. One that it cannot keep is warned of. */
export function pack(store: Store, entry: Entry, ttl: number | undefined, method: Signature): Packed | undefined {
  try {
    return store.pack(entry, ttl);
  } catch (error) {
    const what = messageOf(error).replace(/^Cannot stringify /, '');
    store.voice.warnOnce(
      method,
      'not-cached',
      `A result of ${method} was not cached, since ${what} would not come back as it went in. Return plain data.`,
    );
    return undefined;
  }
}
