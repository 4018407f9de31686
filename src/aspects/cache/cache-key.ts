import { BeanweaveError } from '../../index.js';
import { classOf } from '../../metadata/index.js';
import { isInstance, prototypeInThisRealm } from '../../runtime/index.js';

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
  if (isInstance(value, Uint8Array)) return `Bytes(${value.join()})`;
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

/**
 * What a method could tell about its arguments beyond their `keyText`, such as the order of properties. It is empty for
 * most. The key leaves that out, so that an eviction finds all variants.
 */
export function keyDetail(args: readonly unknown[], method: string): string {
  const notes: string[] = [];
  const seen = new Map<object, number>();
  let position = 0;
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    const place = position++;
    if (seen.has(value)) return void notes.push(`${place}:is ${seen.get(value)}`);
    seen.set(value, place);
    for (const note of peculiarities(value, method)) notes.push(`${place}:${note}`);
    if (isInstance(value, Map)) [...value.keys()].forEach(visit);
    if (isInstance(value, Map) || isInstance(value, Set)) [...value.values()].forEach(visit);
    if (!isInstance(value, Uint8Array)) for (const key of Reflect.ownKeys(value)) visit(Reflect.get(value, key));
    const prototype = prototypeInThisRealm(value);
    if (classOf(value) === Object && prototype !== Object.prototype) visit(prototype);
  };
  args.forEach(visit);
  return notes.join();
}

function* peculiarities(value: object, method: string): Generator<string> {
  const textOf = (part: unknown): string => keyText(part, method);
  const type: unknown = classOf(value);
  const prototype = prototypeInThisRealm(value);
  if (!Object.isExtensible(value)) yield 'closed';
  if (isInstance(value, Uint8Array)) {
    if (type === Buffer) yield 'Buffer';
    else if (type !== Uint8Array) throw unkeyable(method, `an instance of ${classOf(value).name}`);
    return;
  }
  const keys = Reflect.ownKeys(value);
  if (type === Object) {
    if (prototype !== Object.prototype) yield `inherits ${textOf(prototype)}`;
    if (keys.some((key, at) => at > 0 && String(key) < String(keys[at - 1]))) yield `order ${textOf(keys)}`;
  } else if (type === Array && keys.length === (value as unknown[]).length + 1 && keys.at(-1) === 'length') {
    return;
  } else if (keys.length > 0) yield `has ${textOf(keys.map((key) => [key, Reflect.get(value, key)]))}`;
  for (const key of keys) {
    const { enumerable, writable, get } = Object.getOwnPropertyDescriptor(value, key)!;
    if (!enumerable || !writable)
      yield `${textOf(key)} ${enumerable ? '' : 'hidden '}${get ? 'getter' : writable ? 'value' : 'constant'}`;
  }
}
