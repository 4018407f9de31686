import type {} from '@fastify/view';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { BeanweaveError } from '../index.js';
import { andThen, isObservable, leaveUnstarted } from '../runtime/index.js';
import { isBytes } from './bytes.js';
import { essenceOf, isJson, JSON_TYPE, negotiate } from './media-types.js';
import type { MessageConverter } from './message-converter.js';
import { ResponseStatusError } from './response-status-error.js';
import { ModelAndView, ResponseEntity } from './results.js';
import { isSource, isSyncIterator } from './sources.js';

const TEXT = 'text/plain';

/** What is settled about an answer before its handler has run. */
export interface Expectation {
  readonly status?: number | undefined;
  /** The one of the handler's `produces` that the client likes best. */
  readonly type?: string | undefined;
  /** It is better to send an error in a type that was not asked for than to hide it behind a 406. */
  readonly ignoresRefusal?: boolean;
}

export interface Content {
  /** Text, bytes, a `Blob`, a source, or a value for Fastify to write as JSON. */
  readonly payload: unknown;
  readonly type?: string;
}

/** Chooses the type of an answer, and puts a body into it. */
export class ContentMaker {
  readonly hasConverters: boolean;
  readonly #converters: readonly MessageConverter[];

  constructor(converters: readonly MessageConverter[]) {
    this.#converters = converters.filter(({ write }) => write);
    this.hasConverters = this.#converters.length > 0;
  }

  /** `given` is the type of the answer, if that is settled. */
  make(
    body: unknown,
    given: string | undefined,
    expected: Expectation,
    request: FastifyRequest,
    reply: FastifyReply,
  ): Content | Promise<Content> {
    if (body === undefined) return { payload: body };
    if (body instanceof ResponseEntity) throw unsendable(body);
    if (typeof body === 'object' && body !== null && 'subscribe' in body && isObservable(body)) {
      leaveUnstarted(body);
      throw new BeanweaveError(
        'INVALID_RESULT',
        'The result is an Observable, which cannot be sent. Return lastValueFrom() of it, or an async generator.',
      );
    }
    if (body instanceof ModelAndView)
      return render(body, reply).then((payload) => ({ payload, type: given ?? 'text/html' }));
    if (typeof body === 'string' && given !== undefined) return { payload: body, type: given };
    if (isRaw(body) && !this.#isClaimed(body)) return asItIs(body, given);

    const converters = this.#converters.filter((each) => each.canWrite?.(body) ?? true);
    if (converters.length === 0 && hasNoJson(body)) throw unsendable(body);
    const type = given ?? choose(body, converters, expected, request, reply);
    const converter = converters.find(({ mediaTypes }) =>
      mediaTypes.some((each) => essenceOf(each) === essenceOf(type)),
    );
    if (converter !== undefined) {
      return andThen(converter.write!(body, type), (payload) => {
        if (hasNoJson(payload ?? body)) throw unsendable(payload ?? body);
        return { payload, type };
      });
    }
    if (isRaw(body)) return asItIs(body, given);
    if (hasNoJson(body)) throw unsendable(body);
    if (type === JSON_TYPE && typeof body === 'object') return { payload: body };
    if (isJson(type)) return { payload: JSON.stringify(body), type };
    if (typeof body !== 'object') return { payload: String(body), type };
    const problem = `The result is an object, and no MessageConverter writes ${type}. Add one, or return text.`;
    throw new BeanweaveError('NO_MESSAGE_CONVERTER', problem);
  }

  /** A generator that is not async may be the rows of a table, for a converter that asks for it. */
  #isClaimed(body: object): boolean {
    return isSyncIterator(body) && this.#converters.some((each) => each.canWrite?.(body));
  }
}

function choose(
  body: unknown,
  converters: readonly MessageConverter[],
  expected: Expectation,
  request: FastifyRequest,
  reply: FastifyReply,
): string {
  const offered = [typeof body === 'string' ? TEXT : JSON_TYPE];
  for (const { mediaTypes } of converters) offered.push(...mediaTypes);
  if (offered.length > 1) varyByAccept(reply);
  // A string is JSON only for a client that takes nothing else.
  const type = negotiate(request, offered) ?? (typeof body === 'string' ? negotiate(request, [JSON_TYPE]) : undefined);
  if (type !== undefined || expected.ignoresRefusal) return type ?? offered[0]!;
  throw notAcceptable(offered);
}

export function notAcceptable(offered: readonly string[]): ResponseStatusError {
  return new ResponseStatusError(406, `This can be had as ${[...new Set(offered)].join(', ')}.`);
}

export function varyByAccept(reply: FastifyReply): void {
  const others = reply.getHeader('vary');
  reply.header('vary', others === undefined ? 'Accept' : `${others}, Accept`);
}

async function render({ view, model }: ModelAndView, reply: FastifyReply): Promise<string> {
  if (reply.viewAsync !== undefined) return reply.viewAsync(view, model);
  const remedy = "Name their folder in @EnableWeb({ views }) or in the property 'server.views'.";
  throw new BeanweaveError('NO_VIEW_ENGINE', `Cannot render '${view}': views are not set up. ${remedy}`);
}

function isRaw(body: unknown): body is object {
  return isBytes(body) || body instanceof Blob || isSource(body);
}

function asItIs(payload: object, type: string | undefined): Content {
  return { payload, type: type ?? ((payload instanceof Blob && payload.type) || 'application/octet-stream') };
}

function hasNoJson(value: unknown): boolean {
  return typeof value === 'function' || typeof value === 'symbol';
}

function unsendable(value: unknown): BeanweaveError {
  const [kind, remedy] =
    value instanceof ResponseEntity
      ? ['ResponseEntity inside another', 'Return the inner one']
      : [typeof value, typeof value === 'function' ? 'Call it, and return what it gives' : 'Return text'];
  return new BeanweaveError('INVALID_RESULT', `The result is a ${kind}, which cannot be sent. ${remedy}.`);
}
