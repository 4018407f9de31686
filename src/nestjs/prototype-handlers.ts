import { types } from 'node:util';
import { declaresInterfaces } from '../aop/index.js';
import type { AutoProxyCreator } from '../auto-proxy/index.js';
import { isAopProxy, type Class, type ProxyOptions } from '../index.js';
import { membersOf, type Member } from '../metadata/index.js';
import type { Provider } from './providers.js';

const HANDLER_KEY = /^(?:websockets|graphql):/;

/** The handlers of a gateway or a GraphQL resolver that would get an ES Proxy. Nest reads them from the prototype. */
export function prototypeHandlersOf(type: Class, { strategy = 'auto' }: ProxyOptions): Member[] {
  if (strategy === 'subclass' || (strategy === 'auto' && !declaresInterfaces(type))) return [];
  const marksHandler = (key: unknown): boolean => typeof key === 'string' && HANDLER_KEY.test(key);
  return membersOf(type).filter(
    ({ kind, fn }) => kind === 'method' && Reflect.getOwnMetadataKeys(fn).some(marksHandler),
  );
}

/** Wraps an instance that has such handlers. Only a subclass proxy has its advice on its prototype. */
export function wrapWithHandlers(
  creator: AutoProxyCreator,
  { name, verdict, isScoped }: Provider,
  instance: object,
  shell: object | undefined,
): object {
  const { type, handlers } = verdict!;
  const { eligible } = creator.proxyClassOf(creator.adviceBeans.list, type, name);
  const advised = handlers.filter((handler) => eligible.touches(handler));
  const isOrdinary = Object.getPrototypeOf(instance) === type.prototype && !isAopProxy(instance);
  // A shell always becomes a subclass proxy.
  if (advised.length > 0 && isOrdinary && creator.options.strategy !== 'es-proxy') shell ??= {};
  const wrapped = creator.wrap(instance, name, { shell, isOneOfMany: isScoped });
  if (advised.length > 0 && types.isProxy(wrapped)) {
    creator.host.log.finding(
      'no-effect',
      `Nest calls ${advised.map((handler) => `${type.name}.${String(handler.name)}`).join(', ')} without advice: it reads ` +
        "the handlers of a gateway or a resolver from the prototype, past an ES Proxy. Give AopModule the strategy 'subclass'.",
    );
  }
  return wrapped;
}

/** Nest adds routes in the order of the prototype's methods, and a subclass proxy's prototype gains each at its first use. */
export function keepRoutesInOrder(controller: object, type: Class): void {
  const prototype: object = Object.getPrototypeOf(controller);
  for (const { kind, isBound, name } of membersOf(type))
    if (kind === 'method' && !isBound) Reflect.get(prototype, name);
}
