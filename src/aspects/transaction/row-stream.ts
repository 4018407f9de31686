import type { Lease, Occupant } from './lease.js';

/**
 * Chunks of rows that are read from a connection as they are asked for. Whoever else needs the connection meanwhile
 * has the rest read into memory, since the reader may well be waiting for them.
 */
export class RowStream<Chunk> implements Occupant {
  readonly #lease: Lease;
  readonly #read: () => Promise<IteratorResult<Chunk>>;
  readonly #close: () => unknown;
  readonly #buffer: Chunk[] = [];
  #taken: number = 0;
  #end: { readonly error?: unknown } | undefined;

  /** To be made in a step of the lease. */
  constructor(lease: Lease, read: () => Promise<IteratorResult<Chunk>>, close: () => unknown) {
    this.#lease = lease;
    this.#read = read;
    this.#close = close;
    lease.occupant = this;
  }

  async makeWay(): Promise<void> {
    while (this.#end === undefined) await this.#fetch();
  }

  async *chunks(): AsyncGenerator<Chunk> {
    try {
      for (;;) {
        if (this.#taken === this.#buffer.length) {
          this.#taken = this.#buffer.length = 0;
          if (this.#end === undefined) await this.#inTurn(() => (this.#buffer.length > 0 ? undefined : this.#fetch()));
          if (this.#buffer.length === 0) break;
        }
        yield this.#buffer[this.#taken++]!;
      }
      if ('error' in this.#end!) throw this.#end.error;
    } finally {
      if (this.#end === undefined) await this.#inTurn(() => (this.#finish({}), this.#close()));
    }
  }

  #inTurn(step: () => unknown): Promise<unknown> {
    return this.#lease
      .send(() => (this.#end === undefined ? step() : undefined), this)
      .catch((error: unknown) => this.#finish({ error }));
  }

  async #fetch(): Promise<void> {
    try {
      const next = await this.#read();
      if (next.done) this.#finish({});
      else this.#buffer.push(next.value);
    } catch (error) {
      this.#finish({ error });
    }
  }

  #finish(end: { readonly error?: unknown }): void {
    this.#end ??= end;
    if (this.#lease.occupant === this) this.#lease.occupant = undefined;
  }
}
