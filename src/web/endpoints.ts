import type { FastifyReply, FastifyRequest } from 'fastify';
import { watching, type ResultWatcher } from '../aop/index.js';
import { notableBeans, originalBeanName, type DefinedBean } from '../context/index.js';
import { Controller, findAnnotation, type AnyAnnotation, type BeanFactory, type Class } from '../index.js';
import {
  allOptionsOf,
  describedMembers,
  didYouMean,
  isAsyncFunction,
  methodOf,
  type DescribedMember,
  type MemberName,
} from '../metadata/index.js';
import { andThen } from '../runtime/index.js';
import { MAPPINGS, RestController, type MappingOptions } from './annotations.js';
import type { ArgumentResolver } from './argument-resolver.js';
import type { Expectation } from './content-maker.js';
import { mappingError } from './mapping-error.js';
import { essenceOf } from './media-types.js';
import { PATH, RequestValue } from './request-values.js';
import { parseRoute, segmentsOf, variablesOf } from './route-syntax.js';

/** The method that a request has reached. */
export interface HandlerMethod {
  readonly beanName: string;
  readonly type: Class;
  readonly methodName: string;
  /** Such as `/users/:id`. */
  readonly route: string;
  /** The options of an annotation on the method, or else on its class. */
  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined;
}

/** One mapping of one method. */
export interface MappedMethod extends Pick<MappingOptions, 'args' | 'status' | 'bodyLimit'> {
  readonly handler: HandlerMethod;
  readonly bean: DefinedBean;
  readonly member: MemberName;
  readonly label: string;
  readonly method: string;
  readonly consumes: readonly string[];
  readonly produces: readonly string[];
  readonly call: MethodCaller;
  /** A resolver gave a query. The handler may mean to add to it, or may take it for its result. */
  readonly onThenable: (position: number) => void;
}

/** The same, with the beans that serve it. */
export interface Endpoint extends MappedMethod {
  readonly args?: readonly ArgumentResolver[];
  /** Present where a bean may want the result. It gives the one to send, or the reply. */
  readonly handleResult:
    | ((
        result: unknown,
        expected: Expectation,
        request: FastifyRequest,
        reply: FastifyReply,
        isTaken: () => boolean,
      ) => unknown)
    | undefined;
}

/** Calls a method of a bean. Where advice stands in between, `watcher` is given what the method itself returns. */
export type MethodCaller = (args: readonly unknown[], watcher: ResultWatcher) => unknown;

/** The members that carry any of some annotations. An override that has some replaces those that it inherits. */
export function membersWith(type: Class, annotations: readonly AnyAnnotation[]): DescribedMember[] {
  const marked = describedMembers(type).filter((member) =>
    member.annotations.some((use) => annotations.includes(use.annotation)),
  );
  const found = marked.find(({ isStatic }) => isStatic);
  if (found === undefined) return [...new Map(marked.map((member) => [member.name, member])).values()];
  throw mappingError(`${type.name}.${String(found.name)} is static.`, 'Make it an instance method.');
}

/** Calls work with what `getBean` would give, so with the proxy. Gives a promise only if something is async. */
export type BeanUser = <Bean>(work: (bean: Bean) => unknown) => unknown;

export function beanUser(factory: BeanFactory, { name, definition }: DefinedBean): BeanUser {
  // Kept apart from promises, since asking a proxy for a `then` that it lacks is slow.
  let singleton: unknown;
  return (work) => {
    if (singleton !== undefined) return work(singleton as never);
    return andThen(factory.getBeanWhenReady(name), (bean) => {
      if (definition.scope === 'singleton') singleton = bean;
      return work(bean as never);
    });
  };
}

export function methodCaller(factory: BeanFactory, bean: DefinedBean, name: MemberName): MethodCaller {
  const use = beanUser(factory, bean);
  const call: MethodCaller = (args, watcher) =>
    use((proxy: Record<MemberName, (...args: unknown[]) => unknown>) =>
      watching(proxy, name, watcher, () => proxy[name]!(...args)),
    );
  // A stream reports its error on the next tick. That comes before the promise of an async method hands the stream
  // over, and so ends the process, unless the method was itself called from a promise.
  const method = methodOf(bean.type, name);
  return method && isAsyncFunction(method)
    ? (args, watcher) => Promise.resolve().then(() => call(args, watcher))
    : call;
}

export function hasMappings({ type }: Pick<DefinedBean, 'type'>): boolean {
  return membersWith(type, Object.values(MAPPINGS)).length > 0;
}

export function findEndpoints(factory: BeanFactory): MappedMethod[] {
  return notableBeans(factory)
    .filter(hasMappings)
    .flatMap((bean) => endpointsOf(factory, bean));
}

function endpointsOf(factory: BeanFactory, bean: DefinedBean): MappedMethod[] {
  const { name, type } = bean;
  if (findAnnotation(Controller, type) === undefined) {
    throw mappingError(`${type.name} (bean '${name}') maps requests.`, 'Put @RestController on the class.');
  }
  const base = findAnnotation(RestController, type)?.path ?? '';
  return membersWith(type, Object.values(MAPPINGS)).flatMap((member) =>
    Object.entries(MAPPINGS).flatMap(([method, mapping]) =>
      allOptionsOf(member.annotations, mapping).flatMap(({ path = '', consumes = [], produces = [], ...options }) => {
        const label = `${type.name}.${String(member.name)} (bean '${originalBeanName(name)}')`;
        const routes = routesOf(base, path);
        checkVariables(routes[0]!, options, label);
        return routes.map((route): MappedMethod => ({
          ...options,
          handler: {
            beanName: originalBeanName(name),
            type,
            methodName: String(member.name),
            route,
            annotation: (wanted) => findAnnotation(wanted, type, member.name) ?? findAnnotation(wanted, type),
          },
          bean,
          member: member.name,
          label,
          method,
          consumes: [consumes].flat().map(essenceOf),
          produces: [produces].flat(),
          call: methodCaller(factory, bean, member.name),
          onThenable: (position) =>
            factory.log.finding(
              'no-effect',
              `Argument ${position + 1} of ${label} is a thenable, which the handler gets as it is. For its result, make resolve() async. To hand over the query, put it in an object.`,
            ),
        }));
      }),
    ),
  );
}

/** In Fastify's notation, whether or not it was written in Spring's. An optional last variable makes two routes. */
function routesOf(base: string, path: string): string[] {
  const segments = segmentsOf(`${base}/${path}`);
  const route = `/${segments.join('/')}`.replace(/\{([A-Za-z_]\w*)\}/g, ':$1').replace(/\/\*\*$/, '/*');
  return route.endsWith('?') ? [route.slice(0, -1), route.slice(0, route.lastIndexOf('/')) || '/'] : [route];
}

function checkVariables(route: string, { args = [] }: MappingOptions, label: string): void {
  const names = variablesOf(parseRoute(route));
  for (const arg of args) {
    if (!(arg instanceof RequestValue) || arg.place !== PATH || arg.name === undefined || names.includes(arg.name))
      continue;
    const remedy = didYouMean(arg.name, names).trim() || `Add :${arg.name} to the path.`;
    throw mappingError(`${label} takes the path variable '${arg.name}', which ${route} lacks.`, remedy);
  }
}
