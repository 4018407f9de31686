import type { FastifyReply, FastifyRequest } from 'fastify';
import type { DefinedBean } from '../context/index.js';
import type { ExceptionHandlers } from './exception-handlers.js';
import type { FailureLog } from './failure-log.js';
import type { OpenStreams } from './open-streams.js';
import { problemFor, sendProblem } from './problems.js';
import { breakOff } from './reply-state.js';
import { ResponseStatusError } from './response-status-error.js';
import type { ResultWriter } from './result-writer.js';

function hasBegun(reply: FastifyReply): boolean {
  return reply.sent || reply.raw.headersSent;
}

/** Turns errors into answers. */
export class Failures {
  readonly log: FailureLog;
  readonly #handlers: ExceptionHandlers;
  readonly #writer: ResultWriter;
  readonly #streams: OpenStreams;

  constructor(handlers: ExceptionHandlers, writer: ResultWriter, streams: OpenStreams, log: FailureLog) {
    this.#handlers = handlers;
    this.#writer = writer;
    this.#streams = streams;
    this.log = log;
  }

  /** Answers for an error. Gives it back, unless an `@ExceptionHandler` dealt with it. */
  async answer(
    thrown: unknown,
    request: FastifyRequest,
    reply: FastifyReply,
    controller?: DefinedBean,
  ): Promise<unknown> {
    const found = hasBegun(reply) ? undefined : this.#handlers.find(thrown, controller);
    if (found === undefined) return (this.send(thrown, request, reply), thrown);
    const { handler, error } = found;
    try {
      const result = await handler.call([error, request], (given) => this.#streams.hold(given, request, reply));
      if (result instanceof ResponseStatusError) return this.send(result, request, reply);
      const { status = 500, headers = {} } = problemFor(error) ?? {};
      reply.removeHeader('content-type').headers(headers as never);
      return await this.#writer.write(
        result,
        { status: handler.status ?? status, ignoresRefusal: true },
        request,
        reply,
      );
    } catch (next) {
      // Otherwise the first error would be lost behind the handler's own.
      if (next !== error && problemFor(next) === undefined) this.log(thrown, request);
      this.send(next, request, reply);
      return next;
    }
  }

  /** Problem details, without asking any bean. What is not meant for the client is logged, and is a bare 500. */
  send(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    if (hasBegun(reply)) {
      this.log(error, request);
      if (!reply.sent) breakOff(reply);
      return;
    }
    const problem = problemFor(error);
    if (problem === undefined || (problem.status >= 500 && problem.cause !== undefined)) this.log(error, request);
    try {
      sendProblem(problem ?? new ResponseStatusError(500), request, reply);
    } catch (unsendable) {
      // Its members may not be JSON.
      if (problem === undefined) throw unsendable;
      this.send(unsendable, request, reply);
    }
  }
}
