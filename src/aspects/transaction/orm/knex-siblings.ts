import type { Frame } from '../frame.js';
import type { OpenSavepoint } from './open-savepoint.js';
import type { Route } from './route.js';

const IDLE_MS = 1000;

/** The savepoint of each callback that gave no promise, under the frame that its work inherits. */
export const savepointOfCallback: WeakMap<Frame, OpenSavepoint> = new WeakMap();

/** For each parent, what waits for the last of its children that take turns. */
const lastChild = new WeakMap<object, () => Promise<unknown>>();

/** The route for an inner transaction. One that is begun inside an open callback is that callback's child. */
export function parentRoute(route: Route): Route {
  const { target, savepoint } = route;
  for (let frame = target; frame !== undefined; frame = frame.outer) {
    const open = savepointOfCallback.get(frame);
    if (open === undefined || open.status !== undefined || !target!.unit!.isWithin(open.unit)) continue;
    return savepoint === undefined || open.isWithin(savepoint)
      ? Object.assign(route.tied(), { savepoint: open })
      : route;
  }
  return route;
}

/** An inner transaction's place among those with the same parent, which Knex runs one after another. */
export class Sibling {
  /** Present once it is a savepoint that other work does not wait for. */
  savepoint: OpenSavepoint | undefined;
  readonly #parent: object;
  #wait: (() => Promise<unknown>) | undefined;
  #end: (() => void) | undefined;

  constructor({ target, savepoint }: Route) {
    this.#parent = savepoint !== undefined && savepoint.unit === target!.unit ? savepoint : target!.unit!;
  }

  get mustWait(): boolean {
    return this.#wait === undefined && lastChild.has(this.#parent);
  }

  /** Has later siblings wait for it, and gives its own wait for the earlier ones. */
  queue(): Promise<unknown> | undefined {
    if (this.#wait !== undefined) return undefined;
    const turn = lastChild.get(this.#parent)?.();
    const left = new Promise<void>((end) => (this.#end = end));
    lastChild.set(this.#parent, (this.#wait = () => Promise.resolve(turn).then(() => this.#leaveIfIdle(left))));
    return turn;
  }

  leave(): void {
    if (lastChild.get(this.#parent) === this.#wait) lastChild.delete(this.#parent);
    this.#end?.();
  }

  /** Whoever is to end it may be awaiting the sibling that waits for it. */
  #leaveIfIdle(left: Promise<void>): Promise<void> {
    let seen = this.savepoint?.sent;
    const timer = setInterval(() => {
      if (this.savepoint === undefined) return;
      const { sent, unit } = this.savepoint;
      // Its own statement may be queued behind another's.
      const { isBusy } = unit.lease;
      if (sent === (seen ?? 0) && !isBusy) this.leave();
      seen = isBusy ? -1 : sent;
    }, IDLE_MS);
    return left.finally(() => clearInterval(timer));
  }
}
