import type { FastifyReply, FastifyRequest } from 'fastify';
import type { ResultWatcher } from '../aop/index.js';
import type { RequestScope } from '../index.js';
import { andThen, isPromise, leaveUnstarted } from '../runtime/index.js';
import { resolveArguments } from './argument-resolver.js';
import type { Endpoint } from './endpoints.js';
import type { Failures } from './failures.js';
import type { HandlerInterceptor, InterceptorBean, Interceptors } from './interceptors.js';
import { isLazyVerdict, readVerdict } from './lazy-verdict.js';
import type { OpenStreams } from './open-streams.js';
import { isResult, mayGoOn, preHandle, writersOf } from './pre-handle.js';
import { fromFastify, sendProblem } from './problems.js';
import { responseEnd } from './reply-state.js';
import { watchReply } from './reply-watch.js';
import { RequestValue } from './request-values.js';
import { ResponseStatusError } from './response-status-error.js';
import type { ResultWriter } from './result-writer.js';
import { bodyOf } from './results.js';
import type { Route, Selection } from './routes.js';
import type { SessionScope } from './session-scope.js';
import { startWrapper } from './sources.js';
import { handBack } from './stream-sender.js';

export interface DispatcherParts {
  readonly interceptors: Interceptors;
  readonly failures: Failures;
  readonly writer: ResultWriter;
  readonly streams: OpenStreams;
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
    await this.#parts.streams.allClosed();
  }

  /** Ends the streams that `drain` was still waiting for, whoever's server they are on. */
  cutOff(): Promise<void> {
    return this.#parts.streams.cutOff();
  }

  /** `ignoresCase` says whether the router does. */
  handlerFor(route: Route, ignoresCase: boolean): RequestHandler {
    const chainFor = this.#parts.interceptors.forRoute(route.first.handler.route, ignoresCase);
    const seesReply = route.endpoints.some(
      ({ args = [], handleResult }) => handleResult || args.some((arg) => !(arg instanceof RequestValue)),
    );
    const mayBePlain = !seesReply && this.#parts.requests === undefined;
    return (request, reply) => {
      if (!this.#isOpen)
        return sendProblem(new ResponseStatusError(503, 'The application has stopped.'), request, reply);
      const chain = chainFor(request);
      const work =
        mayBePlain && chain.length === 0
          ? this.#servePlainly(route, request, reply)
          : this.#inScopes(request, () => this.#serve(route, chain, request, reply));
      if (work !== undefined) this.#track(work, request);
    };
  }

  /** For what goes wrong before a handler is reached, or after it has returned. */
  refuse(error: unknown, request: FastifyRequest, reply: FastifyReply, route?: Route): void {
    if (handBack(reply)) return;
    const { failures, streams, writer } = this.#parts;
    writer.retract(reply);
    const failure = fromFastify(error, request);
    if (!this.#isOpen) return failures.send(failure, request, reply);
    const controller = (route?.foresee(request) ?? route?.first)?.bean;
    const answer = (): Promise<unknown> =>
      failures.answer(failure, request, reply, controller).finally(() => streams.closedFor(reply));
    this.#track(this.#inScopes(request, answer), request);
  }

  // What `#serve` does when there is nothing around the handler. It makes no promise unless the handler does.
  #servePlainly(route: Route, request: FastifyRequest, reply: FastifyReply): Promise<unknown> | undefined {
    const hold: ResultWatcher = (result) => this.#parts.streams.hold(result, request, reply);
    let selection: Selection | undefined;
    try {
      selection = route.select(request, reply);
      const written = andThen(call(selection.endpoint, request, reply, hold), (result) =>
        this.#parts.writer.write(result, selection!, request, reply),
      );
      return isPromise(written)
        ? written.catch((error) => this.#parts.failures.answer(error, request, reply, selection!.endpoint.bean))
        : undefined;
    } catch (error) {
      return this.#parts.failures.answer(error, request, reply, (selection?.endpoint ?? route.first).bean);
    }
  }

  async #serve(
    route: Route,
    chain: readonly InterceptorBean[],
    request: FastifyRequest,
    reply: FastifyReply,
  ): Promise<void> {
    const { failures, streams, writer } = this.#parts;
    let onStall: (() => void) | undefined;
    const isTaken = watchReply(request, reply, streams, () => onStall?.());
    const hold: ResultWatcher = (result) => streams.hold(result, request, reply);
    const passed: HandlerInterceptor[] = [];
    let endpoint = route.first;
    let isWriting = false;
    let result: unknown;
    let unhandled: unknown;
    try {
      const selection = route.select(request, reply);
      const { handler } = (endpoint = selection.endpoint);
      for (const link of chain) {
        let interceptor!: HandlerInterceptor;
        const writers = writersOf(reply);
        let verdict = await link.use((bean: HandlerInterceptor) =>
          (interceptor = bean).preHandle ? preHandle(bean, request, reply, handler) : NOT_ASKED,
        );
        if (isLazyVerdict(verdict)) verdict = await readVerdict(verdict, link.name);
        if (isResult(verdict)) hold(verdict);
        if (verdict !== NOT_ASKED && !mayGoOn(verdict, link, isTaken, writers, request, reply)) return;
        passed.unshift(interceptor);
      }
      result = await andThen(call(endpoint, request, reply, hold), (given) => (hold(given), given));
      if (endpoint.handleResult !== undefined && result !== SENT_BY_HANDLER && !isTaken()) {
        const handled = endpoint.handleResult(result, selection, request, reply, isTaken);
        result = await andThen(handled === reply ? SENT_BY_HANDLER : handled, (given) => (hold(given), given));
      }
      const shown = result === SENT_BY_HANDLER ? undefined : result;
      for (const interceptor of passed) {
        const pending = settle(interceptor.postHandle?.(request, reply, handler, shown), reply);
        if (pending === undefined) continue;
        // One that is given the result may want to read it.
        if (!passed.some(takesResult)) startWrapper(bodyOf(result));
        await this.#postHandled(pending, new Promise((resolve) => (onStall = resolve)), request);
      }
      // A handler that has sent only the headers may still return the body as a stream.
      if (isTaken() || result === SENT_BY_HANDLER || (result === undefined && reply.raw.headersSent)) return;
      isWriting = true;
      await writer.write(result, selection, request, reply);
    } catch (error) {
      if (isTaken() && !isWriting) failures.log((unhandled = error), request);
      else unhandled = await failures.answer(error, request, reply, endpoint.bean);
    } finally {
      if (!isWriting) leaveUnstarted(bodyOf(result));
      await responseEnd(request, reply);
      for (const interceptor of passed) {
        try {
          await settle(interceptor.afterCompletion?.(request, reply, endpoint.handler, unhandled), reply);
        } catch (error) {
          failures.log(error, request);
        }
      }
      // The `finally` of a generator may use the request's beans.
      const closing = streams.closedFor(reply);
      if (closing !== undefined) await closing;
    }
  }

  /** Waits for an async `postHandle`, but not for one that waits for the answer in turn. */
  async #postHandled(pending: unknown, stalled: Promise<void>, request: FastifyRequest): Promise<void> {
    const ended = Promise.resolve(pending);
    await Promise.race([ended, stalled]);
    ended.catch((error: unknown) => this.#parts.failures.log(error, request));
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

/** The verdict of an interceptor that has no `preHandle`. */
const NOT_ASKED = Symbol('not asked');

/** What a handler's result becomes when it is the reply, which says that it sends the answer itself. */
const SENT_BY_HANDLER = Symbol('sent by the handler');

function call(endpoint: Endpoint, request: FastifyRequest, reply: FastifyReply, watcher: ResultWatcher): unknown {
  const invoke = (args: readonly unknown[]): unknown => {
    const result = endpoint.call(args, watcher);
    if (result === reply || result === reply.raw) return SENT_BY_HANDLER;
    // A query builder is run here, since nobody further out could.
    return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? Promise.resolve(result) : result;
  };
  return endpoint.args === undefined
    ? invoke([request])
    : andThen(resolveArguments(endpoint.args, request, reply, endpoint.onThenable), invoke);
}

function takesResult({ postHandle }: HandlerInterceptor): boolean {
  return postHandle !== undefined && postHandle.length > 3;
}

// A reply is a thenable that waits until it is sent, and each of its setters returns it.
function settle(value: unknown, reply: FastifyReply): unknown {
  return value === reply ? undefined : value;
}
