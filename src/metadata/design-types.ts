import { classChain } from './prototype-chain.js';
import { parametersBeforeTwin } from './twin-parameters.js';
import { isClass, type AnyFunction, type Class, type MemberName, type Type } from './types.js';

/**
 * The parameter types that `emitDecoratorMetadata` recorded for a method or, without a name, a constructor. An
 * interface or a union shows as `Object`, and a class that a circular import left undefined as `undefined`.
 */
export function designParams(holder: object, name?: MemberName): readonly (Type | undefined)[] | undefined {
  const types: unknown[] | undefined = Reflect.getOwnMetadata('design:paramtypes', holder, name as MemberName);
  return types?.slice(0, writtenCount(types, holder, name)).map((type) => (isClass(type) ? type : undefined));
}

/** A compiler that comes after the transform records the parameters of a twin too, and there are at least seven. */
function writtenCount(types: unknown[], holder: object, name: MemberName | undefined): number | undefined {
  const fn: unknown = types.length > 7 && name !== undefined && Object.getOwnPropertyDescriptor(holder, name)?.value;
  return typeof fn === 'function' ? parametersBeforeTwin(fn as AnyFunction) : undefined;
}

/** The recorded return type. The compiler writes the same for `void` as for a return type that is left out. */
export function designReturn(holder: object, name: MemberName): Type | undefined {
  if (!Reflect.hasOwnMetadata('design:returntype', holder, name)) return undefined;
  return Reflect.getOwnMetadata('design:returntype', holder, name) ?? 'void';
}

/** The recorded type of a field or accessor. */
export function designType(holder: object, name: MemberName): Class | undefined {
  return Reflect.getOwnMetadata('design:type', holder, name);
}

/** The same, from a class or the nearest superclass that records one. */
export function inheritedDesignType(type: Class, name: MemberName): Class | undefined {
  return classChain(type)
    .map(({ prototype }) => designType(prototype, name))
    .find(Boolean);
}

/** Makes a wrapper answer for the reflect-metadata of the function that it stands for. */
export function copyReflectMetadata(from: object, to: object): void {
  for (const key of Reflect.getOwnMetadataKeys(from))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, from), to);
}
