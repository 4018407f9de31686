import type { FastifyReply, FastifyRequest } from 'fastify';
import type { BeanFactory } from '../container/bean-factory.js';
import { knownBeans, type KnownBean } from '../context/refresh/known-beans.js';
import type { AnyAnnotation } from '../metadata/annotation.js';
import { compareRanks } from '../metadata/ordering.js';
import { Interceptor } from './annotations.js';
import { beanUser, type BeanUser, type HandlerMethod } from './endpoints.js';
import { mappingError } from './mapping-error.js';
import { compilePath, filledIn, segmentsOf, type Segments } from './path-pattern.js';

/** What an `@Interceptor` bean may have. Each method may be async. */
export interface HandlerInterceptor {
  /** Sending a reply, or returning `false`, stops the request. Without a reply or a status, that is a 403. */
  preHandle?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod): unknown;
  /** The handler has returned, and nothing has been sent. */
  postHandle?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod, result: unknown): unknown;
  /** The handler and the response have ended. `error` is what was thrown, unless an `@ExceptionHandler` answered. */
  afterCompletion?(request: FastifyRequest, reply: FastifyReply, handler: HandlerMethod, error: unknown): unknown;
}

interface Mapped {
  readonly use: BeanUser;
  /** Whether some request to a route may match a pattern. */
  mayReach(route: string): boolean;
  includes(path: Segments): boolean;
  excludes(path: Segments): boolean;
}

const HOOKS = ['preHandle', 'postHandle', 'afterCompletion'];

/** The beans that carry an annotation, in `@Order`. */
export function beansWith(factory: BeanFactory, annotation: AnyAnnotation): KnownBean[] {
  return knownBeans(factory)
    .filter(({ name }) => factory.findAnnotationOnBean(name, annotation) !== undefined)
    .toSorted((a, b) => compareRanks(factory.rankOfBean(a.name), factory.rankOfBean(b.name)));
}

/** Says which interceptors a request passes. */
export class Interceptors {
  readonly #all: readonly Mapped[];

  constructor(factory: BeanFactory, routes: readonly string[]) {
    this.#all = beansWith(factory, Interceptor).map((bean) => {
      const { name, type, value } = bean;
      const { paths, exclude } = factory.findAnnotationOnBean(name, Interceptor)!;
      const sample: unknown = value ?? factory.getSingleton(name);
      if (sample !== undefined && !HOOKS.some((hook) => hook in Object(sample))) {
        throw mappingError(
          `The interceptor '${name}' (${type.name}) has no hook.`,
          `Give it one of ${HOOKS.join(', ')}.`,
        );
      }
      for (const path of paths.filter((each) => !routes.some((route) => mayReach(each, route)))) {
        console.warn(`The pattern ${path} of the interceptor '${name}' matches no route of a controller.`);
      }
      return {
        use: beanUser(factory, bean),
        mayReach: (route) => paths.some((path) => mayReach(path, route)),
        includes: compilePath(paths),
        excludes: compilePath(exclude),
      };
    });
  }

  /** The chain for each request to a route, or nothing if no request has one. The URL itself is never looked at. */
  forRoute(route: string): ((request: FastifyRequest) => BeanUser[]) | undefined {
    const template = segmentsOf(route);
    const possible = this.#all.filter((each) => each.mayReach(route) && !each.excludes(template));
    if (possible.length === 0) return undefined;
    const all = possible.map(({ use }) => use);
    if (!/[:*]/.test(route)) return () => all;
    const always = new Set(possible.filter(({ includes }) => includes(template)));
    // A pattern may name a value of a variable, as `/files/private/**` does for the route `/files/*`.
    return (request) => {
      const path = filledIn(route, request.params as Record<string, string>);
      // What a handler makes of `..`, or of a slash inside a variable, cannot be known. So all that may apply do.
      if (path.some((segment) => /^\.\.?$|[/\\]/.test(segment))) return all;
      const applies = (each: Mapped): boolean => (always.has(each) || each.includes(path)) && !each.excludes(path);
      return possible.filter(applies).map(({ use }) => use);
    };
  }
}

function mayReach(pattern: string, route: string): boolean {
  const segments = segmentsOf(route).map((segment) => (/[:*]/.test(segment) ? undefined : segment));
  const test = compilePath([pattern]);
  if (!route.endsWith('*')) return test(segments);
  // A final `*` is any number of segments.
  const lengths = Array.from({ length: segmentsOf(pattern).length + 2 }, (_, more) => segments.length - 1 + more);
  return lengths.some((length) => test(Array.from({ length }, (_, at) => segments[at])));
}
