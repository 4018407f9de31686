import { createAsyncLocal, type AsyncLocal } from './async-local.js';

/** Tells whether a call comes from inside some work, which would wait for ever if the call waited for it. */
export class Reentry {
  #local: AsyncLocal<{ isOver: boolean }> | undefined;
  #running: number = 0;

  get isInside(): boolean {
    return this.#local?.getStore()?.isOver === false;
  }

  async run<T>(work: () => Promise<T>): Promise<T> {
    const local = (this.#local ??= createAsyncLocal());
    const run = { isOver: false };
    this.#running++;
    try {
      return await local.run(run, work);
    } finally {
      run.isOver = true;
      // One that is in use slows every promise of the process.
      if (--this.#running === 0) local.disable?.();
    }
  }
}
