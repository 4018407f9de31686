import { isPlainObject } from '../environment/index.js';
import { classOf } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { saidText } from './collections.js';
import { fitsHeap } from './heap.js';
import type { Place } from './place.js';

const [BYTES_OF_ITEM, BYTES_OF_ENTRY] = [8, 48];

/** Merges the collections of one load. Each child gets a copy of its parent's, so a short file can ask for any number of items. */
export class CollectionMerger {
  #bytes: number = 0;

  merge(inherited: NonNullable<unknown>, own: unknown, name: string, place: Place): object {
    this.#bytes += Array.isArray(inherited) ? inherited.length * BYTES_OF_ITEM : sizeOf(inherited) * BYTES_OF_ENTRY;
    // The beans get copies of their own, and the rest of the application needs room too.
    if (!fitsHeap(this.#bytes, 1 / 3)) {
      const problem = 'The merged collections would take over a third of the heap, which is the limit.';
      throw place.error(`${problem} Refer to one shared collection, or raise --max-old-space-size.`, 'FILE_LIMIT');
    }
    return join(inherited, own, name, place);
  }
}

function sizeOf(table: unknown): number {
  if (isInstance(table, Set) || isInstance(table, Map)) return table.size;
  return isPlainObject(table) ? Object.keys(table).length : 0;
}

/** A child's collection after its parent's. */
function join(inherited: NonNullable<unknown>, own: unknown, name: string, place: Place): object {
  let joined: object;
  if (Array.isArray(inherited) && Array.isArray(own)) joined = inherited.concat(own);
  else if (isInstance(inherited, Set) && isInstance(own, Set)) joined = new Set([...inherited, ...own]);
  else if (isInstance(inherited, Map) && isInstance(own, Map)) joined = new Map([...inherited, ...own]);
  else if (isPlainObject(inherited) && isPlainObject(own)) joined = { ...inherited, ...own };
  else {
    const problem = `The property '${name}' is ${classOf(own!).name}, and cannot be merged with the parent's, which is not.`;
    throw place.error(problem);
  }
  const said = [inherited, own].flatMap((part) => saidText.get(part) ?? []);
  if (said.length > 0)
    saidText.set(joined, {
      items: said.some(({ items }) => items),
      keys: said.some(({ keys }) => keys),
      at: new Set(said.flatMap(({ at }) => [...at])),
    });
  return joined;
}
