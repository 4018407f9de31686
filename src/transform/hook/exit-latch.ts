// Node 20 aborts the process if it ends the loaders' thread while that links a module by `require`.

const [IDLE, BUSY, SHUT] = [0, 1, 2];
const MOST_WAIT_MS = 2000;

/** For the main thread. At its exit, it waits for work under the latch that has begun, and lets none begin. */
export function exitLatch(): Int32Array {
  const latch = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  process.once('exit', () => {
    if (Atomics.compareExchange(latch, 0, IDLE, SHUT) === BUSY) Atomics.wait(latch, 0, BUSY, MOST_WAIT_MS);
  });
  return latch;
}

/** For the other thread, and for work that nobody waits for. It runs once at most. */
export function unlessExiting(latch: Int32Array, work: () => void): void {
  if (Atomics.compareExchange(latch, 0, IDLE, BUSY) !== IDLE) return;
  try {
    work();
  } finally {
    Atomics.store(latch, 0, SHUT);
    Atomics.notify(latch, 0);
  }
}
