import { ultimateTarget } from '../../../aop/index.js';
/** Lets so many in at a time, in the order in which they asked. */
export class Turns {
  readonly #waiting: (() => void)[] = [];
  #free: number;

  constructor(capacity: number) {
    this.#free = capacity;
  }

  /** Gives the function that ends the turn. */
  async take(): Promise<() => void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((wake) => this.#waiting.push(wake));
    return () => {
      const next = this.#waiting.shift();
      if (next === undefined) this.#free++;
      else next();
    };
  }
}

const turnsOf = new WeakMap<object, Turns>();

/** Waits for the one connection of a client that has no pool to make others wait. */
export function turnOn(client: object): Promise<() => void> {
  client = ultimateTarget(client);
  if (!turnsOf.has(client)) turnsOf.set(client, new Turns(1));
  return turnsOf.get(client)!.take();
}
