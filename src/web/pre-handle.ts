import type { FastifyReply, FastifyRequest } from 'fastify';
import { BeanweaveError } from '../index.js';
import { isInstance } from '../runtime/index.js';
import type { HandlerMethod } from './endpoints.js';
import { isResponse } from './fetch-response.js';
import type { HandlerInterceptor, InterceptorBean } from './interceptors.js';
import { sendProblem } from './problems.js';
import { cameFromSetter, withMarkedSetters } from './reply-setters.js';
import { isDisconnected, responseEnd } from './reply-state.js';
import { ResponseStatusError } from './response-status-error.js';
import { ModelAndView, ResponseEntity } from './results.js';

/** Stands for the reply, which cannot be passed through a promise: it is a thenable that waits until it is sent. */
const PROMISED = Symbol('promised');
const PATIENCE_SECONDS = 5;
const warnedOf = new WeakSet<object>();

/** Calls `preHandle`. `mayGoOn` takes what it gives, once that is awaited. */
export function preHandle(
  interceptor: HandlerInterceptor,
  request: FastifyRequest,
  reply: FastifyReply,
  handler: HandlerMethod,
): unknown {
  const verdict = withMarkedSetters(reply, () => interceptor.preHandle?.(request, reply, handler));
  // A status that is no success is not meant for the handler's answer.
  if (cameFromSetter(verdict)) return reply.statusCode < 300 ? undefined : PROMISED;
  return verdict === reply ? PROMISED : verdict;
}

/** Whether a verdict was plainly meant as the answer. */
export function isResult(verdict: unknown): verdict is object {
  return verdict instanceof ResponseEntity || verdict instanceof ModelAndView || isResponse(verdict);
}

/** How many are set to write to the raw response. `pipeline` and web streams show it only by waiting for it to drain. */
export function writersOf(reply: FastifyReply): number {
  return reply.raw.listenerCount('drain');
}

/**
 * Whether a request has passed an interceptor. If not, its answer has been seen to. `writers` is their number before
 * `preHandle`.
 */
export function mayGoOn(
  verdict: unknown,
  bean: InterceptorBean,
  isTaken: () => boolean,
  writers: number,
  request: FastifyRequest,
  reply: FastifyReply,
): boolean {
  // A guard that hangs up cannot be told from a client that does.
  const isAnswered = (): boolean => isTaken() || reply.raw.headersSent || isDisconnected(request, reply);
  if (isAnswered() || writersOf(reply) > writers) return false;
  if (isInstance(verdict, Error)) throw verdict;
  if (isResult(verdict)) {
    const problem = `The preHandle of '${bean.name}' returned a ${verdict.constructor.name}, which only a handler can.`;
    throw new BeanweaveError(
      'INVALID_RESULT',
      `${problem} Use reply.send(), throw a ResponseStatusError, or return nothing to let the request through.`,
    );
  }
  if (verdict === false) sendRefusal(request, reply);
  else if (verdict === PROMISED) {
    const timer = setTimeout(() => isAnswered() || warnOfSilence(bean), PATIENCE_SECONDS * 1000).unref();
    void responseEnd(request, reply)?.then(() => clearTimeout(timer));
  } else return true;
  return false;
}

/** Ends a request that an interceptor stopped, with the status that it set. */
function sendRefusal(request: FastifyRequest, reply: FastifyReply): void {
  const status = reply.statusCode === 200 ? 403 : reply.statusCode;
  if (status < 400) reply.send();
  else sendProblem(new ResponseStatusError(status), request, reply);
}

function warnOfSilence({ name, use, log }: InterceptorBean): void {
  if (warnedOf.has(use)) return;
  warnedOf.add(use);
  log.warn(
    'interceptor-silent',
    `The preHandle of '${name}' returned the reply, which promises an answer, and has sent none in ` +
      `${PATIENCE_SECONDS} seconds. Return nothing to let the request through, or false to refuse it.`,
  );
}
