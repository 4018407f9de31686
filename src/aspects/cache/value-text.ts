import { isDeepStrictEqual } from 'node:util';
import { parse, stringify } from 'devalue';
import { classOf } from '../../metadata/index.js';

const WHOLE = new Set(['Date', 'RegExp', 'URL', 'URLSearchParams', 'Map', 'Set', 'ArrayBuffer']);

/** Throws for an object that would come back as something else. devalue goes by the tag, and drops what it does not know. */
function checkPlain(value: object): void {
  const prototype: object | null = Object.getPrototypeOf(value);
  const tag = Object.prototype.toString.call(value).slice(8, -1);
  const { name } = classOf(value);
  // By name, since a value may come from another realm.
  const isBuiltIn =
    prototype === null ||
    (Object.hasOwn(prototype, 'constructor') && /\[native code\]/.test(String(prototype.constructor)));
  const isKnown = tag === 'Object' || tag === 'Array' || WHOLE.has(tag) || ArrayBuffer.isView(value);
  if (!isKnown || name !== tag || !(isBuiltIn || tag.startsWith('URL'))) throw new Error(`an instance of ${name}`);
  if (ArrayBuffer.isView(value) && tag !== 'DataView') return checkBare(value as Uint8Array);
  for (const key of Reflect.ownKeys(value)) {
    // A manager's result is its rows and their count.
    if (key === 'raw' && 'rowCount' in value && !Object.prototype.propertyIsEnumerable.call(value, key)) continue;
    if ((tag === 'Array' && key === 'length') || (tag === 'RegExp' && key === 'lastIndex')) continue;
    const { enumerable, get, set } = Object.getOwnPropertyDescriptor(value, key)!;
    const isKept = typeof key === 'string' && (tag === 'Object' || (tag === 'Array' && /^(?:0|[1-9]\d*)$/.test(key)));
    if (!isKept || !enumerable || get || set)
      throw new Error(`the property ${String(key)} of ${tag === 'Object' ? 'an object' : `its ${tag}`}`);
  }
}

// Listing the keys would list every index.
function checkBare(bytes: Uint8Array): void {
  if (!isDeepStrictEqual(bytes, bytes.subarray())) throw new Error(`what was added to its ${classOf(bytes).name}`);
}

function base64({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

const REDUCERS = {
  // Its own bytes alone: a view is often a small part of a buffer that holds other people's data.
  Bytes(value: unknown): [string, string] | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    if (Buffer.isBuffer(value)) checkBare(value);
    else checkPlain(value);
    return ArrayBuffer.isView(value) ? [classOf(value).name, base64(value)] : undefined;
  },
};

const REVIVERS = {
  Bytes([type, text]: [string, string]): unknown {
    const bytes = Buffer.from(text, 'base64');
    if (type === 'Buffer') return bytes;
    if (!/^(?:DataView|(?:Big)?(?:Int|Uint|Float)\d+(?:Clamped)?Array)$/.test(type))
      throw new Error(`Unknown bytes: ${type}`);
    return new (Reflect.get(globalThis, type) as Uint8ArrayConstructor)(new Uint8Array(bytes).buffer);
  },
};

/** A value as text. It throws for one that would not come back the same. */
export function toText(value: unknown): string {
  return stringify(value, REDUCERS);
}

export function fromText(text: string): unknown {
  return parse(text, REVIVERS);
}
