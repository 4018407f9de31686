import { nodeBuiltin } from '../runtime/index.js';

/** Below this, nobody asks how large the heap is. */
const LITTLE = 16 * 1024 * 1024;

let room: number | undefined;

/** Whether so much fits in a share of the heap. */
export function fitsHeap(bytes: number, share: number): boolean {
  return (
    bytes <= LITTLE || bytes <= (room ??= nodeBuiltin('v8')?.getHeapStatistics().heap_size_limit ?? Infinity) * share
  );
}
