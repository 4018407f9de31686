import type { KnownBean } from '../auto-proxy/host.js';
import { BEAN_POST_PROCESSOR_HOOKS } from '../container/bean-post-processor.js';
import { cachedPerClass } from '../metadata/class-record.js';
import { prototypeNamesOf, prototypesFrom } from '../metadata/prototype-chain.js';
import { isObject, peek, type Class, type MemberName } from '../metadata/types.js';

export const FACTORY_HOOKS = ['postProcessBeanDefinitionRegistry', 'postProcessBeanFactory'] as const;

/** The hooks that make a bean a post-processor of either kind. */
export const PROCESSOR_HOOKS: readonly MemberName[] = [...FACTORY_HOOKS, ...BEAN_POST_PROCESSOR_HOOKS];

/** The methods whose names can only mean the context. */
const CALLBACKS: ReadonlySet<MemberName> = new Set([
  ...PROCESSOR_HOOKS,
  'onApplicationEvent',
  'setApplicationEventPublisher',
  'setApplicationContext',
  'setImportMetadata',
]);

const NONE: readonly never[] = [];

/** Those of the context's callbacks that a class has. One look at its keys costs less than asking for each by name. */
export const callbacksOf: (type: Class) => readonly MemberName[] = cachedPerClass((type: Class) => {
  const names = prototypesFrom(peek(type, 'prototype') as object).flatMap(Object.getOwnPropertyNames);
  return names.some(isCallback) ? names.filter(isCallback) : NONE;
});

/** Whether a class without a superclass has any. */
export function hasOwnCallback(type: Class): boolean {
  return prototypeNamesOf(type).some(isCallback);
}

function isCallback(name: MemberName): boolean {
  return CALLBACKS.has(name);
}

/** Whether a bean has any of the callbacks. An object that is at hand may have them as its own properties. */
export function hasCallback({ type, value }: Pick<KnownBean, 'type' | 'value'>, names: readonly MemberName[]): boolean {
  const found = callbacksOf(type);
  if (found !== NONE && found.some((name) => names.includes(name))) return true;
  if (isObject(value)) for (const name of names) if (Object.hasOwn(value, name)) return true;
  return false;
}
