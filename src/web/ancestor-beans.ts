import { definedBeans, withAncestors, type DefinedBean } from '../context/index.js';
import type { BeanFactory, InterfaceToken, Type } from '../index.js';
import { compareRanks, isSubtype, methodOf, simpleName } from '../metadata/index.js';
import { ControllerAdvice, Interceptor } from './annotations.js';
import { FastifyConfigurer } from './fastify-configurer.js';
import { beansWith } from './interceptors.js';
import { MessageConverter } from './message-converter.js';

type Finder = (factory: BeanFactory) => readonly DefinedBean[];

/** The kinds of bean that a server takes only from its own context. */
const NOT_INHERITED: Readonly<Record<string, Finder>> = {
  '@Interceptor': (factory) => beansWith(factory, Interceptor),
  '@ControllerAdvice': (factory) => beansWith(factory, ControllerAdvice),
  MessageConverter: (factory) => definedOfType(factory, MessageConverter),
  FastifyConfigurer: (factory) => definedOfType(factory, FastifyConfigurer),
};

function definedOfType(factory: BeanFactory, type: Type): DefinedBean[] {
  const names = factory.getBeanNamesForType(type);
  return definedBeans(factory).filter(({ name }) => names.includes(name));
}

/** The beans of an ancestor with a server, and of those above it, are that server's. */
export function ancestorsWithout(server: Type, factory: BeanFactory): BeanFactory[] {
  const ancestors = withAncestors(factory).slice(1);
  const end = ancestors.findIndex((each) => each.getBeanNamesForType(server).length > 0);
  return end < 0 ? ancestors : ancestors.slice(0, end);
}

/** The beans of a type, in `@Order`. A bean hides one of the same name in a later factory. */
export async function beansAcross<T>(factories: readonly BeanFactory[], type: Type<T>): Promise<Map<string, T>> {
  const found: { factory: BeanFactory; name: string; bean: T }[] = [];
  for (const [at, factory] of factories.entries()) {
    for (const [name, bean] of await factory.getBeansOfTypeAsync(type))
      if (!factories.slice(0, at).some((nearer) => nearer.containsLocalBean(name))) found.push({ factory, name, bean });
  }
  // A factory has put its own in order.
  if (found.some(({ factory }) => factory !== factories[0]))
    found.sort((a, b) => compareRanks(a.factory.rankOfBean(a.name), b.factory.rankOfBean(b.name)));
  return new Map(found.map(({ name, bean }) => [name, bean]));
}

/** Names an ancestor's web beans that nothing injects or replaces. It is no finding, since `getBean` may use them unseen. */
export function warnOfUnusedIn(ancestors: readonly BeanFactory[], own: BeanFactory): void {
  for (const ancestor of ancestors) {
    for (const [kind, find] of Object.entries(NOT_INHERITED)) {
      for (const { name, type } of find(ancestor)) {
        const replaces = (bean: DefinedBean): boolean =>
          bean.name === name || (type !== Object && isSubtype(bean.type, type));
        if (isInjected(name, [own, ...ancestors]) || find(own).some(replaces)) continue;
        own.log.warn(
          'no-effect',
          `The ${kind} '${name}' belongs to a parent context, so this context's server does not use it. Register it in this context.`,
        );
      }
    }
  }
}

/** Names the beans that have all the methods of an interface, and do not say that they implement it. */
export function warnOfUndeclared(token: InterfaceToken, factories: readonly BeanFactory[]): void {
  const methods = [...token.methods.keys()];
  for (const factory of factories) {
    for (const { name, type } of definedBeans(factory)) {
      const has = (method: string | symbol): boolean =>
        methodOf(type, method) !== undefined || Object.hasOwn(Object(factory.getRawSingleton(name)), method);
      if (!methods.every(has) || isSubtype(type, token)) continue;
      // One that is injected may be another's delegate.
      if (factory.getBeanNamesForType(token).includes(name) || isInjected(name, factories)) continue;
      const role = simpleName(token);
      factories[0]!.log.warn(
        'no-effect',
        `The bean '${name}' has the methods of a ${role}, but the server does not use it. Mark its class @Implements(${role}).`,
      );
    }
  }
}

// A parent keeps no list of its children's beans that were given its own.
function isInjected(name: string, factories: readonly BeanFactory[]): boolean {
  return factories.some((factory) =>
    definedBeans(factory).some((bean) => factory.getDependenciesForBean(bean.name).includes(name)),
  );
}
