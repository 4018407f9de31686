import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import type { WovenFunction } from './woven-functions.js';

/** Tells a woven function that a proxy has run its advice, where other code stands between the two and may take its time. */
export class Covers {
  readonly #keys: Set<string> = new Set();
  #local: AsyncLocal<{ readonly key: string; readonly target: unknown } | undefined> | undefined;

  /** Whether a function has to ask at all. */
  has(fn: WovenFunction): boolean {
    return this.#keys.has(keyOf(fn));
  }

  /** Gives what runs the way from the proxy to the function. */
  add(fn: WovenFunction): (target: unknown, work: () => unknown) => unknown {
    const [key, local] = [keyOf(fn), (this.#local ??= createAsyncLocal())];
    this.#keys.add(key);
    return (target, work) => local.run({ key, target }, work);
  }

  isCovered(fn: WovenFunction, receiver: unknown): boolean {
    const cover = this.#local!.getStore();
    return cover?.key === keyOf(fn) && (cover.target === receiver || receiver === undefined);
  }

  /** For the function's body, whose calls are new ones. */
  lift(work: () => unknown): unknown {
    return this.#local!.run(undefined, work);
  }
}

// The same for each run of a module, since a function's text does not tell which it is from.
function keyOf({ module, index }: WovenFunction): string {
  return `${module.id}:${index}`;
}
