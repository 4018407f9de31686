import { isAnyArrayBuffer, isSharedArrayBuffer } from 'node:util/types';

export type Bytes = ArrayBufferLike | ArrayBufferView;

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value) || isAnyArrayBuffer(value);
}

export function toBuffer(bytes: Bytes): Buffer {
  const view = ArrayBuffer.isView(bytes)
    ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : Buffer.from(bytes);
  // Fastify takes shared memory for a value to be serialized.
  return isSharedArrayBuffer(view.buffer) ? Buffer.from(view) : view;
}
