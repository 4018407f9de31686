import type { FastifyReply, FastifyRequest } from 'fastify';
import { notableBeans, type DefinedBean } from '../context/index.js';
import type { AnyAnnotation, BeanFactory } from '../index.js';
import { compareRanks } from '../metadata/index.js';
import type { Log } from '../runtime/index.js';
import { Interceptor } from './annotations.js';
import { beanUser, type BeanUser, type HandlerMethod } from './endpoints.js';
import { mappingError } from './mapping-error.js';
import { PathFilter, type Paths } from './path-filter.js';
import { readingsOf } from './path-readings.js';
import { parseRoute, variablesOf } from './route-syntax.js';

/** What an `@Interceptor` bean may have. Each method may be async. */
export interface HandlerInterceptor {
  /**
   * Answering stops the request, and so does returning `reply`, which promises an answer. So does returning `false`,
   * with a 403 or the status that was set.
   */
  preHandle?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod): unknown;
  /** The handler has returned, and nothing has been sent. */
  postHandle?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod, result: unknown): unknown;
  /** The handler and the response have ended. `error` is what was thrown, unless an `@ExceptionHandler` answered. */
  afterCompletion?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod, error: unknown): unknown;
}

export interface InterceptorBean {
  readonly name: string;
  readonly use: BeanUser;
  readonly log: Log;
}

const HOOKS = ['preHandle', 'postHandle', 'afterCompletion'];

/** The beans that carry an annotation, in `@Order`. */
export function beansWith(factory: BeanFactory, annotation: AnyAnnotation): DefinedBean[] {
  return notableBeans(factory)
    .filter(({ name }) => factory.findAnnotationOnBean(name, annotation) !== undefined)
    .toSorted((a, b) => compareRanks(factory.rankOfBean(a.name), factory.rankOfBean(b.name)));
}

/** Says which interceptors a request passes. */
export class Interceptors {
  readonly #all: readonly (InterceptorBean & Paths)[];

  constructor(factory: BeanFactory, routes: readonly string[]) {
    const parsed = routes.map(parseRoute);
    this.#all = beansWith(factory, Interceptor).map((bean) => {
      const { name, type, value } = bean;
      const paths = factory.findAnnotationOnBean(name, Interceptor)!;
      const sample: unknown = value ?? factory.getSingleton(name);
      if (sample !== undefined && !HOOKS.some((hook) => hook in Object(sample))) {
        throw mappingError(
          `The interceptor '${name}' (${type.name}) has no hook.`,
          `Give it one of ${HOOKS.join(', ')}.`,
        );
      }
      for (const path of new PathFilter(paths, false).idleAmong(parsed))
        factory.log.finding(
          'no-effect',
          `The pattern ${path} of the interceptor '${name}' matches no route of a controller.`,
        );
      return { ...paths, name, use: beanUser(factory, bean), log: factory.log };
    });
  }

  /** The chain for each request to a route. `ignoresCase` says whether the router does. */
  forRoute(text: string, ignoresCase: boolean): (request: FastifyRequest) => readonly InterceptorBean[] {
    const route = parseRoute(text);
    const possible = this.#all
      .map((bean) => ({ ...bean, filter: new PathFilter(bean, ignoresCase) }))
      .filter(({ filter }) => filter.mayReach(route));
    if (possible.every(({ filter }) => filter.covers(route))) return () => possible;
    const taking = (readings: readonly string[][]): InterceptorBean[] =>
      possible.filter(({ filter }) => readings.some((path) => filter.takes(path, route)));
    if (variablesOf(route).length === 0) {
      const chain = taking([route.segments.map((parts) => parts.join(''))]);
      return () => chain;
    }
    // A pattern may name a value of a variable, as `/files/private/**` does for the route `/files/*`.
    return (request) => {
      const readings = readingsOf(route, request);
      return readings === undefined ? possible : taking(readings);
    };
  }
}
