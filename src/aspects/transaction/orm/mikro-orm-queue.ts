import { alreadyOver } from '../errors.js';
import type { Unit } from '../unit.js';
import type { EntityManager } from './mikro-orm-contracts.js';

/** The `NESTED` calls of one unit. Each finds the caller's changes flushed, since they would be lost with its savepoint. */
export class SavepointQueue {
  readonly #unit: Unit;
  readonly #waiting: Set<object> = new Set();
  #last: Promise<unknown> = Promise.resolve();

  constructor(unit: Unit) {
    this.#unit = unit;
  }

  run<T>(caller: EntityManager, call: () => Promise<T>): Promise<T> {
    const unit = this.#unit;
    const ticket = {};
    const isLate = (): boolean => unit.isOver || !this.#waiting.has(ticket);
    this.#waiting.add(ticket);
    const result = this.#last.then(async () => {
      if (isLate()) throw alreadyOver();
      await caller.flush().catch((cause: unknown) => {
        unit.failure ??= { cause };
        throw cause;
      });
      if (isLate()) throw alreadyOver();
      this.#waiting.delete(ticket);
      return call();
    });
    this.#last = result.catch(() => {});
    return result;
  }

  /** Gives up those that nobody waited for. */
  abandon(): void {
    this.#waiting.clear();
    this.#unit.child?.abandon(alreadyOver());
  }
}
