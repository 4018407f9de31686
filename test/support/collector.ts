import { setTimeout } from 'node:timers/promises';

/** How many objects outlive the collector. It gets several tries, since V8 holds a function while it compiles that on another thread. */
export async function survivors(references: WeakRef<object>[]): Promise<number> {
  for (let tries = 1; ; tries++) {
    await setTimeout(tries === 1 ? 0 : 50);
    gc();
    const count = references.filter((reference) => reference.deref()).length;
    if (count === 0 || tries === 10) return count;
  }
}
