import { finished } from 'node:stream/promises';
import { inspect } from 'node:util';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ApplicationContext } from '../context/application-context.js';
import { maskSecrets } from '../context/environment/secrets.js';
import type { KnownBean } from '../context/refresh/known-beans.js';
import { andThen, isPromise } from '../runtime/promises.js';
import { resolveArguments } from './argument-resolver.js';
import type { BeanUser, Endpoint } from './endpoints.js';
import type { ExceptionHandlers } from './exception-handlers.js';
import type { HandlerInterceptor, Interceptors } from './interceptors.js';
import { fromFastify, problemFor, sendProblem } from './problems.js';
import { RequestValue } from './request-values.js';
import { ResponseStatusError } from './response-status-error.js';
import type { ResultWriter } from './result-writer.js';
import type { Route, Selection } from './routes.js';
import type { SessionScope } from './session-scope.js';

export interface DispatcherParts {
  readonly context: ApplicationContext;
  readonly interceptors: Interceptors;
  readonly exceptionHandlers: ExceptionHandlers;
  readonly writer: ResultWriter;
  /** Following a request across `await` slows every promise, so it is done only if some bean has such a scope. */
  readonly usesScopes: boolean;
  readonly sessions: SessionScope | undefined;
}

type RequestHandler = (request: FastifyRequest, reply: FastifyReply) => void;

/** Takes a request from its route to its answer. */
export class Dispatcher {
  readonly #parts: DispatcherParts;
  #inFlight: number = 0;
  #onIdle: (() => void) | undefined;
  #isOpen: boolean = true;

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
  }

  open(): void {
    this.#isOpen = true;
  }

  /** Refuses further requests, and waits for the handlers under way, also those whose client has gone. */
  async drain(): Promise<void> {
    this.#isOpen = false;
    if (this.#inFlight > 0) await new Promise<void>((resolve) => (this.#onIdle = resolve));
  }

  handlerFor(route: Route): RequestHandler {
    const chainFor = this.#parts.interceptors.forRoute(route.first.handler.route);
    const seesReply = route.endpoints.some(({ args = [] }) => args.some((arg) => !(arg instanceof RequestValue)));
    const isPlain = chainFor === undefined && !seesReply && !this.#parts.usesScopes;
    return (request, reply) => {
      if (!this.#isOpen)
        return sendProblem(new ResponseStatusError(503, 'The application has stopped.'), request, reply);
      const work = isPlain
        ? this.#servePlainly(route, request, reply)
        : this.#inScopes(request, () => this.#serve(route, chainFor?.(request) ?? [], request, reply));
      if (work !== undefined) this.#track(work, request);
    };
  }

  /** For what goes wrong before a handler is reached, or after it has returned. */
  refuse(error: unknown, request: FastifyRequest, reply: FastifyReply, route?: Route): void {
    const failure = fromFastify(error, request);
    if (!this.#isOpen) return this.sendFailure(failure, request, reply);
    this.#track(
      this.#inScopes(request, () => this.#fail(failure, request, reply, route?.first.bean)),
      request,
    );
  }

  /** Problem details, without asking any bean. What is not meant for the client is logged, and is a bare 500. */
  sendFailure(error: unknown, request: FastifyRequest, reply: FastifyReply): void {
    const problem = problemFor(error);
    if (problem === undefined || (problem.status >= 500 && problem.cause !== undefined)) this.#log(error, request);
    sendProblem(problem ?? new ResponseStatusError(500), request, reply);
  }

  // What `#serve` does when there is nothing around the handler. It makes no promise unless the handler does.
  #servePlainly(route: Route, request: FastifyRequest, reply: FastifyReply): Promise<unknown> | undefined {
    let selection: Selection | undefined;
    try {
      selection = route.select(request, reply);
      const written = andThen(call(selection.endpoint, request, reply), (result) =>
        this.#parts.writer.write(result, selection!, request, reply),
      );
      return isPromise(written)
        ? written.catch((error) => this.#fail(error, request, reply, selection!.endpoint.bean))
        : undefined;
    } catch (error) {
      return this.#fail(error, request, reply, (selection?.endpoint ?? route.first).bean);
    }
  }

  async #serve(route: Route, chain: readonly BeanUser[], request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const isSent = watchSending(reply);
    const passed: HandlerInterceptor[] = [];
    let endpoint = route.first;
    let unhandled: unknown;
    try {
      const selection = route.select(request, reply);
      const { handler } = (endpoint = selection.endpoint);
      for (const use of chain) {
        let interceptor!: HandlerInterceptor;
        const verdict = await use((bean: HandlerInterceptor) =>
          settle((interceptor = bean).preHandle?.(request, reply, handler), reply),
        );
        if (isSent()) return;
        if (verdict === false) return sendRefusal(request, reply);
        passed.unshift(interceptor);
      }
      const result = await call(endpoint, request, reply);
      for (const interceptor of passed) await settle(interceptor.postHandle?.(request, reply, handler, result), reply);
      if (!isSent() && result !== SENT_BY_HANDLER) await this.#parts.writer.write(result, selection, request, reply);
    } catch (error) {
      if (isSent()) this.#log((unhandled = error), request);
      else unhandled = await this.#fail(error, request, reply, endpoint.bean);
    } finally {
      // It rejects when the client has gone, which is an end too.
      await finished(reply.raw).catch(() => undefined);
      for (const interceptor of passed) {
        try {
          await settle(interceptor.afterCompletion?.(request, reply, endpoint.handler, unhandled), reply);
        } catch (error) {
          this.#log(error, request);
        }
      }
    }
  }

  /** Answers for an error. Gives it back, unless an `@ExceptionHandler` dealt with it. */
  async #fail(
    thrown: unknown,
    request: FastifyRequest,
    reply: FastifyReply,
    controller: KnownBean | undefined,
  ): Promise<unknown> {
    let failure = thrown;
    reply.removeHeader('content-type');
    const found = this.#parts.exceptionHandlers.find(thrown, controller);
    if (found !== undefined) {
      const { handler, error } = found;
      try {
        const result = await handler.call([error, request]);
        if (result instanceof ResponseStatusError) sendProblem(result, request, reply);
        else {
          const problem = problemFor(error);
          reply.headers((problem?.headers ?? {}) as never);
          await this.#parts.writer.write(
            result,
            { status: handler.status ?? problem?.status ?? 500, ignoresRefusal: true },
            request,
            reply,
          );
        }
        return undefined;
      } catch (next) {
        // Otherwise the first error would be lost behind the handler's own.
        if (next !== error && problemFor(next) === undefined) this.#log(thrown, request);
        failure = next;
      }
    }
    try {
      this.sendFailure(failure, request, reply);
    } catch (unsendable) {
      this.sendFailure(unsendable, request, reply);
    }
    return failure;
  }

  #inScopes(request: FastifyRequest, work: () => Promise<unknown>): Promise<unknown> {
    const { usesScopes, sessions, context } = this.#parts;
    if (!usesScopes) return work();
    return context.beanFactory.requestScope.run(() => {
      const leave = sessions?.enter(request);
      return leave === undefined ? work() : work().finally(leave);
    });
  }

  #track(work: Promise<unknown>, request: FastifyRequest): void {
    this.#inFlight++;
    work.then(this.#ended, (error: unknown) => (this.#log(error, request), this.#ended()));
  }

  readonly #ended = (): void => {
    if (--this.#inFlight === 0) this.#onIdle?.();
  };

  // Without the query, which may hold a token.
  #log(error: unknown, request: FastifyRequest): void {
    const text = `${request.method} ${request.url.split('?', 1)[0]} failed: ${inspect(error)}`;
    console.error(maskSecrets(text, this.#parts.context.environment.allSources()));
  }
}

/** What a handler's result becomes when it is the reply, which says that it sends the answer itself. */
const SENT_BY_HANDLER = Symbol('sent by the handler');

function call(endpoint: Endpoint, request: FastifyRequest, reply: FastifyReply): unknown {
  const invoke = (args: readonly unknown[]): unknown => {
    const result = endpoint.call(args);
    if (result === reply) return SENT_BY_HANDLER;
    // A query builder is run here, since nobody further out could.
    return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(result) : result;
  };
  return endpoint.args === undefined
    ? invoke([request])
    : andThen(resolveArguments(endpoint.args, request, reply), invoke);
}

/** Ends a request that an interceptor stopped, with the status that it set. */
function sendRefusal(request: FastifyRequest, reply: FastifyReply): void {
  const status = reply.statusCode === 200 ? 403 : reply.statusCode;
  if (status < 400) reply.send();
  else sendProblem(new ResponseStatusError(status), request, reply);
}

// A reply is a thenable that waits until it is sent, and each of its setters returns it.
function settle(value: unknown, reply: FastifyReply): unknown {
  return value === reply ? undefined : value;
}

// `reply.sent` stays false while an async `onSend` hook is at work.
function watchSending(reply: FastifyReply): () => boolean {
  const { send } = reply;
  let wasCalled = false;
  reply.send = (payload) => ((wasCalled = true), send.call(reply, payload));
  return () => wasCalled || reply.sent;
}
