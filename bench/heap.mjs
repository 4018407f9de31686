/** The bytes in use after everything unreachable has been collected. */
export async function heapInUse() {
  for (let round = 0; round < 3; round++) {
    await new Promise(setImmediate);
    globalThis.gc();
  }
  return process.memoryUsage().heapUsed;
}
