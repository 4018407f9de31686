import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { AnnotationLike, Type } from '../index.js';
import { andThen, isPromise, isThenable } from '../runtime/index.js';

/** Gives a handler one argument. List your own in `args`, beside ours. */
export interface ArgumentResolver {
  /** It may be async, and may throw a `ResponseStatusError`. */
  resolve(request: FastifyRequest, reply: FastifyReply): unknown;
  /** Runs once before the route is added. The plugins that it registers are for that route alone. */
  prepare?(fastify: FastifyInstance): unknown;
}

/** An entry of `args`: a resolver, the class of a bean that is one, or a type or an annotation for beans to go by. */
export type ArgumentSpec = ArgumentResolver | Type | AnnotationLike;

export function isResolver(value: unknown): value is ArgumentResolver {
  return typeof (value as ArgumentResolver | undefined)?.resolve === 'function';
}

/** One after another, and synchronously until one is async. */
export function resolveArguments(
  resolvers: readonly ArgumentResolver[],
  request: FastifyRequest,
  reply: FastifyReply,
  onThenable: (position: number) => void,
  values: unknown[] = [],
): unknown[] | Promise<unknown[]> {
  while (values.length < resolvers.length) {
    const value = resolvers[values.length]!.resolve(request, reply);
    if (isPromise(value))
      return andThen(value, (given) => resolveArguments(resolvers, request, reply, onThenable, [...values, given]));
    // Fastify's reply and its instance are thenables too.
    if (isThenable(value) && value !== (reply as unknown) && value !== (request.server as unknown))
      onThenable(values.length);
    values.push(value);
  }
  return values;
}
