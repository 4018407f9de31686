import { nodeBuiltin } from './node-builtin.js';

/** Bytes as text. As a stream, since the shortcut that Node 20 otherwise takes reads Windows-1252 as Latin-1. */
export function decodeBytes(bytes: Uint8Array, encoding: string, fatal: boolean): string {
  // jsdom has no global one.
  const decoder = new (globalThis.TextDecoder ?? nodeBuiltin('util')!.TextDecoder)(encoding, { fatal });
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
