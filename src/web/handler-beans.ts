import type { FastifyReply, FastifyRequest } from 'fastify';
import { declaredArguments } from '../container/index.js';
import { isScopedProxy, withAncestors } from '../context/index.js';
import {
  defineInterface,
  type AnyAnnotation,
  type ApplicationContext,
  type BeanFactory,
  type Class,
  type InterfaceToken,
  type Type,
} from '../index.js';
import {
  classChain,
  classOf,
  isType,
  methodOf,
  optionsOf,
  parametersOf,
  simpleName,
  toUse,
} from '../metadata/index.js';
import { andThen, isInstance } from '../runtime/index.js';
import { beansAcross, warnOfUndeclared } from './ancestor-beans.js';
import { isResolver, type ArgumentResolver, type ArgumentSpec } from './argument-resolver.js';
import type { Endpoint, HandlerMethod, MappedMethod } from './endpoints.js';
import { withHeadOf, withMappedHead } from './entity-head.js';
import { isResponse } from './fetch-response.js';
import { mappingError } from './mapping-error.js';
import { RequestValue } from './request-values.js';
import { ResponseEntity } from './results.js';

/** A parameter of a handler, or what it has returned. */
export interface MethodParameter {
  readonly handler: HandlerMethod;
  /** From 0. For a result it is -1. */
  readonly index: number;
  readonly name: string | undefined;
  /** A parameter's type, where that is known, or the class of a result. */
  readonly type: Type | undefined;
  /** The options of an annotation on the parameter. For a result, on the method or its class. */
  annotation<Options>(annotation: AnyAnnotation<Options>): Options | undefined;
}

/** A bean that fills parameters of any handler. The class must say `@Implements(HandlerMethodArgumentResolver)`. */
export interface HandlerMethodArgumentResolver {
  /** Asked at start, for each parameter that `args` gives no resolver. */
  supportsParameter(parameter: MethodParameter): boolean;
  /** It may be async, and may throw a `ResponseStatusError`. */
  resolveArgument(parameter: MethodParameter, request: FastifyRequest, reply: FastifyReply): unknown;
}
export const HandlerMethodArgumentResolver: InterfaceToken<HandlerMethodArgumentResolver> = defineInterface(
  'beanweave.HandlerMethodArgumentResolver',
  { methods: { supportsParameter: {}, resolveArgument: {} } },
);

/** A bean that turns results into answers. The class must say `@Implements(HandlerMethodReturnValueHandler)`. */
export interface HandlerMethodReturnValueHandler {
  supportsReturnType(returnType: MethodParameter): boolean;
  /** Gives the result to send in its place, or answers through `reply`. It may be async. */
  handleReturnValue(value: unknown, returnType: MethodParameter, request: FastifyRequest, reply: FastifyReply): unknown;
}
export const HandlerMethodReturnValueHandler: InterfaceToken<HandlerMethodReturnValueHandler> = defineInterface(
  'beanweave.HandlerMethodReturnValueHandler',
  { methods: { supportsReturnType: {}, handleReturnValue: {} } },
);

const THE_REQUEST: ArgumentResolver = { resolve: (request) => request };
const ITS_DEFAULT: ArgumentResolver = { resolve: () => undefined };

/** Gives each mapped method the beans that supply its arguments and take its result. */
export async function bindEndpoints(
  methods: readonly MappedMethod[],
  context: ApplicationContext,
  ancestors: readonly BeanFactory[],
): Promise<Endpoint[]> {
  const factories = [context.beanFactory, ...ancestors];
  const resolvers = await completeBeans(HandlerMethodArgumentResolver, factories);
  const handlers = await completeBeans(HandlerMethodReturnValueHandler, factories);
  const endpoints: Endpoint[] = [];
  for (const method of methods) {
    const handleResult = handlers.size === 0 ? undefined : resultHandler(method.handler, handlers);
    endpoints.push({ ...method, args: await argumentsOf(method, resolvers, context), handleResult });
  }
  return endpoints;
}

async function completeBeans<T>(token: InterfaceToken<T>, factories: readonly BeanFactory[]): Promise<Map<string, T>> {
  const beans = await beansAcross(factories, token);
  warnOfUndeclared(token, factories);
  for (const [name, bean] of beans) {
    const missing = [...token.methods.keys()].find(
      (method) => typeof Reflect.get(bean as object, method) !== 'function',
    );
    if (missing)
      throw mappingError(`The ${simpleName(token)} '${name}' is not complete.`, `Give it ${String(missing)}().`);
  }
  return beans;
}

/** The first bean that says yes. A promise would count as a yes to everything. */
function firstThat<T>(beans: ReadonlyMap<string, T>, supports: (bean: T) => unknown): T | undefined {
  for (const [name, bean] of beans) {
    const verdict = supports(bean);
    if (typeof (verdict as PromiseLike<unknown> | undefined)?.then === 'function')
      throw mappingError(`The bean '${name}' gave a promise when asked what it supports.`, 'Return true or false.');
    if (verdict) return bean;
  }
  return undefined;
}

/** An override that takes only `...args` has those of the method that it overrides. */
function writtenParameters(type: Class, member: MappedMethod['member']): NonNullable<ReturnType<typeof parametersOf>> {
  for (const owner of classChain(type)) {
    const fn = methodOf(owner, member);
    const all = (fn && parametersOf(fn)) ?? [];
    if (!all[0]?.isRest) return all.filter(({ isRest }) => !isRest);
  }
  return [];
}

async function argumentsOf(
  { args, handler, member, label }: MappedMethod,
  resolvers: ReadonlyMap<string, HandlerMethodArgumentResolver>,
  { beanFactory, environment }: ApplicationContext,
): Promise<ArgumentResolver[] | undefined> {
  if (args === undefined && resolvers.size === 0) return undefined;
  const declared = declaredArguments(handler.type, member);
  // A function's length ends at the first default.
  const written = resolvers.size > 0 ? writtenParameters(handler.type, member) : [];
  const resolverAt = async (index: number, spec: ArgumentSpec | undefined): Promise<ArgumentResolver | undefined> => {
    const point = declared[index]?.point;
    const type = point?.type ?? point?.recorded?.type;
    if (spec instanceof RequestValue) return spec.convertedBy(environment.conversionService, type, label);
    if (isResolver(spec)) return spec;
    if (isType(spec) && isResolver((spec as { prototype?: unknown }).prototype))
      return resolverBean(spec as Class<ArgumentResolver>, beanFactory);
    const uses = [
      ...(spec === undefined || isType(spec) ? [] : [toUse(`The args of ${label}`, spec)]),
      ...(point?.annotations ?? []),
    ];
    const parameter: MethodParameter = {
      handler,
      index,
      name: written[index]?.name,
      type: isType(spec) ? spec : type,
      annotation: (wanted) => optionsOf(uses, wanted),
    };
    const bean = firstThat(resolvers, (each) => each.supportsParameter(parameter));
    return bean && { resolve: (request, reply) => bean.resolveArgument(parameter, request, reply) };
  };
  const found: (ArgumentResolver | undefined)[] = [];
  for (let index = 0; index < Math.max(args?.length ?? 0, declared.length, written.length); index++)
    found.push(await resolverAt(index, args?.[index]));
  if (args === undefined && !found.some(Boolean)) return undefined;
  // The first parameter gets the request even with a default, as it does where no resolver is at work.
  const left = found.findIndex((resolver, index) => !resolver && (index === 0 || !written[index]?.hasDefault));
  if (args === undefined && left >= 0) found[left] = THE_REQUEST;
  const needed = found
    .slice(0, Math.max(args?.length ?? 0, found.findLastIndex(Boolean) + 1))
    .map((resolver, index) => resolver ?? (written[index]?.hasDefault && !args?.[index] ? ITS_DEFAULT : undefined));
  if (!needed.includes(undefined)) return needed as ArgumentResolver[];
  throw mappingError(
    `Nothing resolves argument ${needed.indexOf(undefined) + 1} of ${label}.`,
    "Give it a resolver in 'args', or add a HandlerMethodArgumentResolver bean that supports it.",
  );
}

async function resolverBean(type: Class<ArgumentResolver>, factory: BeanFactory): Promise<ArgumentResolver> {
  const bean = await factory.getBeanAsync(type);
  const name = factory.resolveBeanName(type);
  if (!withAncestors(factory).some((each) => isScopedProxy(each, name))) return bean;
  // Even to look for `prepare` would ask the proxy for its target, outside any request.
  if (!('prepare' in type.prototype)) return { resolve: (request, reply) => bean.resolve(request, reply) };
  throw mappingError(
    `The resolver '${name}' is scoped, and its prepare() would run before any request.`,
    'Move that to a FastifyConfigurer, or make the resolver a singleton.',
  );
}

function resultHandler(
  handler: HandlerMethod,
  beans: ReadonlyMap<string, HandlerMethodReturnValueHandler>,
): Endpoint['handleResult'] {
  return (result, expected, request, reply, isTaken) => {
    const entity = result instanceof ResponseEntity ? result : undefined;
    return andThen(entity === undefined ? result : entity.body, (value: unknown) => {
      // Each has a status of its own, which would be lost.
      if (isInstance(value, Error) || isResponse(value)) return result;
      const type = value == null ? undefined : classOf(value);
      const returnType: MethodParameter = { handler, index: -1, name: undefined, type, annotation: handler.annotation };
      const bean = firstThat(beans, (each) => each.supportsReturnType(returnType));
      if (bean === undefined) return result;
      const handle = (): unknown => bean.handleReturnValue(value, returnType, request, reply);
      return withMappedHead(
        expected,
        reply,
        isTaken,
        entity ? () => withHeadOf(entity, reply, isTaken, handle) : handle,
      );
    });
  };
}
