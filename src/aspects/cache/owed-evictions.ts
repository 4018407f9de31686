import { detached } from '../inheritance/inherited.js';
import { stampId } from './stamps.js';
import type { Place } from './store.js';

const RETRY_AFTER = 500;

/** Past this many keys, their whole cache is owed instead. */
const MOST_KEYS = 1000;

/** The evictions that the store did not take. They are tried again until it does. */
export class OwedEvictions {
  readonly #owed: Map<string, Place> = new Map();
  readonly #evict: (place: Place) => Promise<unknown>;
  #isPaying: boolean = false;
  /** The store was closed, and a request would open it again. Its next use lifts this. */
  #isPaused: boolean = false;

  constructor(evict: (place: Place) => Promise<unknown>) {
    this.#evict = evict;
  }

  pause(): void {
    this.#isPaused = true;
  }

  resume(): void {
    this.#isPaused = false;
    if (this.#owed.size > 0) this.#payLater();
  }

  has(cache: string, key: string): boolean {
    return this.#owed.size > 0 && [key, undefined].some((each) => this.#owed.has(stampId({ cache, key: each })));
  }

  /** Runs an eviction. If it fails it is owed, and if it works it settles what was owed when it began. */
  async attempt<T>(place: Place, evict: () => Promise<T>): Promise<T> {
    const id = stampId(place);
    const owed = this.#owed.get(id);
    try {
      const result = await evict();
      if (this.#owed.get(id) === owed && (place.isInDoubt || !owed?.isInDoubt)) this.#owed.delete(id);
      return result;
    } catch (error) {
      const target = this.#owed.size < MOST_KEYS || this.#owed.has(id) ? place : { cache: place.cache, key: undefined };
      const debt = { ...target, isInDoubt: place.isInDoubt || this.#owed.get(stampId(target))?.isInDoubt };
      this.#owed.set(stampId(debt), debt);
      this.#payLater();
      throw error;
    }
  }

  #payLater(): void {
    if (this.#isPaying || this.#isPaused) return;
    this.#isPaying = true;
    const pay = async (): Promise<void> => {
      try {
        for (const place of this.#owed.values()) if (!this.#isPaused) await this.#evict(place);
      } catch {
        // Whoever asked for it has been told.
      }
      this.#isPaying = false;
      if (this.#owed.size > 0) this.#payLater();
    };
    detached(() => setTimeout(pay, RETRY_AFTER).unref());
  }
}
