import type { Interceptor } from '../../aop/interceptor.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction, type Class } from '../../metadata/types.js';

/** The function that a user wrote for an interceptor. */
export function functionOfAdvice(source: object, { methodName }: Interceptor): AnyFunction | undefined {
  const isAspectClass = isClass(source) && methodName in source.prototype;
  if (typeof source === 'function' && !isAspectClass) return source as AnyFunction;
  const fn: unknown = Reflect.get(isAspectClass ? source.prototype : source, methodName);
  return typeof fn === 'function' ? (fn as AnyFunction) : undefined;
}

/** The stock aspect that an advice is written in, if it is. */
export function stockOwnerOf(source: object, { methodName }: Interceptor): Class | undefined {
  const owner = classChain(isClass(source) ? source : classOf(source)).find(({ prototype }) =>
    Object.hasOwn(prototype, methodName),
  );
  return owner !== undefined && qualifiedName(owner).startsWith('beanweave.') ? owner : undefined;
}
