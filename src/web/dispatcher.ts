import type { FastifyReply, FastifyRequest } from 'fastify';
import type { RequestScope } from '../container/request-scope.js';
import { andThen, isPromise } from '../runtime/promises.js';
import { resolveArguments } from './argument-resolver.js';
import type { BeanUser, Endpoint } from './endpoints.js';
import type { Failures } from './failures.js';
import type { HandlerInterceptor, Interceptors } from './interceptors.js';
import { fromFastify, sendProblem } from './problems.js';
import { responseEnd, watchSending } from './reply-state.js';
import { RequestValue } from './request-values.js';
import { ResponseStatusError } from './response-status-error.js';
import type { ResultWriter } from './result-writer.js';
import type { Route, Selection } from './routes.js';
import type { SessionScope } from './session-scope.js';

export interface DispatcherParts {
  readonly interceptors: Interceptors;
  readonly failures: Failures;
  readonly writer: ResultWriter;
  /** Following a request across `await` slows every promise, so this is absent unless some bean needs it. */
  readonly requests: RequestScope | undefined;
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
    const isPlain = chainFor === undefined && !seesReply && this.#parts.requests === undefined;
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
    if (!this.#isOpen) return this.#parts.failures.send(failure, request, reply);
    this.#track(
      this.#inScopes(request, () => this.#parts.failures.answer(failure, request, reply, route?.first.bean)),
      request,
    );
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
        ? written.catch((error) => this.#parts.failures.answer(error, request, reply, selection!.endpoint.bean))
        : undefined;
    } catch (error) {
      return this.#parts.failures.answer(error, request, reply, (selection?.endpoint ?? route.first).bean);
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
      for (const interceptor of passed)
        await settle(
          interceptor.postHandle?.(request, reply, handler, result === SENT_BY_HANDLER ? undefined : result),
          reply,
        );
      if (!isSent() && result !== SENT_BY_HANDLER) await this.#parts.writer.write(result, selection, request, reply);
    } catch (error) {
      if (isSent()) this.#parts.failures.log((unhandled = error), request);
      else unhandled = await this.#parts.failures.answer(error, request, reply, endpoint.bean);
    } finally {
      await responseEnd(request, reply);
      for (const interceptor of passed) {
        try {
          await settle(interceptor.afterCompletion?.(request, reply, endpoint.handler, unhandled), reply);
        } catch (error) {
          this.#parts.failures.log(error, request);
        }
      }
    }
  }

  #inScopes(request: FastifyRequest, work: () => Promise<unknown>): Promise<unknown> {
    const { requests, sessions } = this.#parts;
    if (requests === undefined) return work();
    return requests.run(() => {
      const leave = sessions?.enter(request);
      return leave === undefined ? work() : work().finally(leave);
    });
  }

  #track(work: Promise<unknown>, request: FastifyRequest): void {
    this.#inFlight++;
    work.then(this.#ended, (error: unknown) => (this.#parts.failures.log(error, request), this.#ended()));
  }

  readonly #ended = (): void => {
    if (--this.#inFlight === 0) this.#onIdle?.();
  };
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
