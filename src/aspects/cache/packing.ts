import type { Signature } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import { aOrAn, hasMethod, lazyKindOf } from '../../runtime/index.js';
import type { Entry, Packed, Store } from './store.js';

/** A method's result as a store would keep it. One that it cannot keep is warned of. */
export function pack(store: Store, entry: Entry, ttl: number | undefined, method: Signature): Packed | undefined {
  try {
    const kind = readOnceKind(entry.value);
    if (kind !== undefined) throw new Error(kind);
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

/** What a value is, if a second reader might find it used up or failed. */
export function readOnceKind(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
  const kind = lazyKindOf(value);
  if (kind !== undefined) return aOrAn(kind);
  if (hasMethod(value, Symbol.asyncIterator) || (hasMethod(value, 'next') && Symbol.iterator in value))
    return 'an iterator';
  if ('bodyUsed' in value && hasMethod(value, 'arrayBuffer')) return 'a Response';
  // An answer such as a ResponseEntity is as good as its body.
  return 'body' in value && 'status' in value && value.body !== value ? readOnceKind(value.body) : undefined;
}
