import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';
import type { SourcedAdvice } from './same-advice.js';
import type { WovenFunction } from './woven-functions.js';

interface Cover {
  readonly key: string;
  readonly target: unknown;
  /** What the proxy has run besides its own advice. */
  readonly added: readonly SourcedAdvice[];
}

/** Tells a woven function that a proxy has run its advice, where other code stands between the two and may take its time. */
export class Covers {
  readonly #keys: Set<string> = new Set();
  #local: AsyncLocal<Cover | undefined> | undefined;

  /** Whether a function has to ask at all. */
  has(fn: WovenFunction): boolean {
    return this.#keys.has(keyOf(fn));
  }

  /** Gives what runs the way from the proxy to the function. */
  add(fn: WovenFunction, added: Cover['added']): (target: unknown, work: () => unknown) => unknown {
    const [key, local] = [keyOf(fn), (this.#local ??= createAsyncLocal())];
    this.#keys.add(key);
    return (target, work) => local.run({ key, target, added }, work);
  }

  /** The cover that a call is under, if any. */
  of(fn: WovenFunction, receiver: unknown): Cover | undefined {
    const cover = this.#local?.getStore();
    if (cover === undefined || cover.key !== keyOf(fn)) return undefined;
    return cover.target === receiver || receiver === undefined ? cover : undefined;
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
