import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { classOf } from '../../metadata/prototype-chain.js';

/** Text that is equal for equal values and for no others. `method` is for the error about one that has no such text. */
export function keyText(value: unknown, method: string, within: readonly unknown[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'symbol' || typeof value === 'function') throw unkeyable(method, `a ${typeof value}`);
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value);
  if (within.includes(value) || within.length > 100)
    throw unkeyable(method, 'a value that holds itself or nests too deeply');
  const inner = (item: unknown): string => keyText(item, method, [...within, value]);
  const type: unknown = classOf(value);
  if (type === Array) return `[${Array.from(value as unknown[], inner)}]`;
  if (type === Map || type === Set)
    return `${(type as MapConstructor).name}(${[...(value as Iterable<unknown>)].map(inner)})`;
  if (type === Date) return `Date(${(value as Date).getTime()})`;
  if (type === RegExp || type === URL) return `${(type as typeof URL).name}(${JSON.stringify(String(value))})`;
  if (value instanceof Uint8Array) return `Bytes(${value.join()})`;
  // An instance may differ from another in #private state that no key could show.
  if (type !== Object) throw unkeyable(method, `an instance of ${classOf(value).name}`);
  return `{${Reflect.ownKeys(value)
    .map((key) => `${inner(key)}:${inner(Reflect.get(value, key))}`)
    .toSorted()}}`;
}

function unkeyable(method: string, what: string): BeanweaveError {
  return new BeanweaveError(
    'UNKEYABLE_ARGUMENT',
    `Cannot make a cache key for ${method} from ${what}. Give the annotation a 'key', such as (user) => user.id.`,
  );
}
