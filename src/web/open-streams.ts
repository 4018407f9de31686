import type { FastifyReply, FastifyRequest } from 'fastify';
import { isPromise } from '../runtime/index.js';
import type { FailureLog } from './failure-log.js';
import { breakOff, responseEnd } from './reply-state.js';
import { bodyOf } from './results.js';
import { closeSource, isNodeStream, isSource, type Source } from './sources.js';

/** A generator ends only at its next `yield`, which may never come. */
const CLOSING_MILLISECONDS = 500;

interface Holding {
  readonly sources: Set<Source>;
  readonly closed: Promise<void>;
  /** Closes them without waiting for the response. */
  end(): void;
}

/** Owns each stream and generator from the moment that it is returned, and closes it when its response has ended. */
export class OpenStreams {
  readonly log: FailureLog;
  readonly #holdings: Map<FastifyReply, Holding> = new Map();
  readonly #errors: WeakMap<Source, unknown> = new WeakMap();
  readonly #closed: WeakSet<Source> = new WeakSet();
  #isCutOff: boolean = false;

  constructor(log: FailureLog) {
    this.log = log;
  }

  /** Takes on the source in a result, if it has one. Whether the result is then sent makes no difference. */
  hold(result: unknown, request: FastifyRequest, reply: FastifyReply): void {
    if (typeof result !== 'object' || result === reply.raw) return;
    const body = bodyOf(result);
    if (isSource(body)) this.#add(body, request, reply);
    else if (isPromise(body)) {
      // Whoever sends it hears of its failure.
      body.then((value) => this.hold(value, request, reply)).catch(() => undefined);
    }
  }

  /** Holds a stream that reads a source and will close it, in place of that source. */
  replace(source: Source, stream: Source, request: FastifyRequest, reply: FastifyReply): void {
    // Reading does not close every kind of Node stream, and closing one twice does no harm.
    if (!isNodeStream(source)) this.#holdings.get(reply)?.sources.delete(source);
    this.#add(stream, request, reply);
  }

  /** Throws the error that a source has reported while it was held. */
  check(source: Source): void {
    if (this.#errors.has(source)) throw this.#errors.get(source);
  }

  /** Waits until the sources of one response are closed. */
  closedFor(reply: FastifyReply): Promise<void> | undefined {
    return this.#holdings.get(reply)?.closed;
  }

  async allClosed(): Promise<void> {
    while (this.#holdings.size > 0) await Promise.all(Array.from(this.#holdings.values(), ({ closed }) => closed));
  }

  /** Breaks off each response that has a source, also those whose handler has yet to return it. */
  cutOff(): Promise<void> {
    this.#isCutOff = true;
    for (const [reply, holding] of this.#holdings) endEarly(reply, holding);
    return this.allClosed();
  }

  #add(source: Source, request: FastifyRequest, reply: FastifyReply): void {
    const holding = this.#holdings.get(reply) ?? this.#begin(request, reply);
    if (holding.sources.has(source)) return;
    holding.sources.add(source);
    if (isNodeStream(source)) {
      // An error that nobody listens for ends the process.
      source.on('error', (error) => {
        if (!this.#errors.has(source)) this.#errors.set(source, error);
        // One that was only emitted leaves the stream looking sound to whoever reads it next.
        if (source.destroyed === false) source.destroy(error);
      });
    }
    if (this.#isCutOff) endEarly(reply, holding);
  }

  #begin(request: FastifyRequest, reply: FastifyReply): Holding {
    const sources = new Set<Source>();
    let end!: () => void;
    const ended = new Promise<void>((resolve) => (end = resolve));
    void Promise.resolve(responseEnd(request, reply)).then(end);
    const closed = ended.then(async () => {
      // More may be added meanwhile.
      while (sources.size > 0) {
        const batch = [...sources];
        sources.clear();
        await Promise.all(batch.map((source) => this.#close(source, request)));
      }
      this.#holdings.delete(reply);
    });
    const holding = { sources, closed, end };
    this.#holdings.set(reply, holding);
    return holding;
  }

  async #close(source: Source, request: FastifyRequest): Promise<void> {
    // One whose client left during `postHandle` is held again when it is written.
    if (this.#closed.has(source)) return;
    this.#closed.add(source);
    let timer: NodeJS.Timeout | undefined;
    await Promise.race([
      (async () => closeSource(source))().catch((error: unknown) => this.log(error, request)),
      new Promise((resolve) => (timer = setTimeout(resolve, CLOSING_MILLISECONDS))),
    ]);
    clearTimeout(timer);
  }
}

function endEarly(reply: FastifyReply, { end }: Holding): void {
  if (!reply.raw.writableEnded) breakOff(reply);
  end();
}
