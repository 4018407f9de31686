import type { AnnotationTarget } from './annotation.js';
import { BeanweaveError } from './beanweave-error.js';
import { methodBehind } from './method-getters.js';
import { isObject, peek, type AnyFunction, type Class, type MemberName } from './types.js';

/** The place that an annotation is put on, the same for all three dialects. */
export interface Placement {
  /** The key of the class's record. */
  readonly owner: object;
  /** Unknown to a standard decorator on a member. */
  readonly className: string | undefined;
  readonly target: AnnotationTarget;
  /** Absent for the class and for its constructor's parameters. */
  readonly member?: MemberName;
  readonly isStatic?: boolean;
  readonly isPrivate?: boolean;
  readonly index?: number;
  /** The class that a standard decorator on it was given. For the other dialects that is `owner`. */
  readonly type?: Class;
  /** The method, as it is at this moment. */
  readonly fn?: AnyFunction | undefined;
}

const STANDARD_TARGETS: Record<DecoratorContext['kind'], AnnotationTarget> = {
  class: 'class',
  method: 'method',
  getter: 'accessor',
  setter: 'accessor',
  accessor: 'accessor',
  field: 'field',
};

/** Reads the arguments of a decorator call in either dialect. Gives nothing for any other call. */
export function placementOf(args: readonly unknown[]): Placement | undefined {
  const first = args[0];
  if (args.length === 1)
    return typeof first === 'function'
      ? { owner: first, className: peek(first, 'name') as string, target: 'class' }
      : undefined;
  const [, second, third] = args;
  if (args.length === 2 && isStandardContext(second)) return standardPlacement(first, second);
  if (!isObject(first)) return undefined;
  const isStatic = typeof first === 'function';
  if (!Object.hasOwn(first, isStatic ? 'prototype' : 'constructor')) return undefined;
  const owner = isStatic ? first : first.constructor;
  const member = typeof second === 'number' ? String(second) : (second as MemberName | undefined);
  const place = { owner, className: owner.name, member, isStatic };
  if (typeof third === 'number') return { ...place, target: 'parameter', index: third };
  if (typeof member !== 'string' && typeof member !== 'symbol') return undefined;
  return { ...place, ...memberAt(first, member, (third ?? undefined) as PropertyDescriptor | undefined) };
}

/** What kind of member a descriptor is for. A getter that another decorator has made of a method is still a method. */
export function memberAt(
  holder: object,
  name: MemberName,
  { value, get, set }: PropertyDescriptor = {},
): { readonly target: 'method' | 'accessor' | 'field'; readonly fn?: AnyFunction } {
  if (!get && !set) return typeof value === 'function' ? { target: 'method', fn: value } : { target: 'field' };
  // Legacy decorators pass a descriptor along, and the class keeps the one that was written until the last has run.
  const written: unknown = Object.getOwnPropertyDescriptor(holder, name)?.value;
  const fn = typeof written === 'function' ? (written as AnyFunction) : get && methodBehind(holder, name, get);
  return typeof fn === 'function' ? { target: 'method', fn } : { target: 'accessor' };
}

function isStandardContext(value: unknown): value is DecoratorContext {
  return isObject(value) && 'kind' in value && ('addInitializer' in value || 'access' in value);
}

function standardPlacement(value: unknown, context: DecoratorContext): Placement {
  if (!context.metadata) {
    throw new BeanweaveError(
      'NO_DECORATOR_METADATA',
      `The decorator on '${String(context.name)}' was given no metadata object. ` +
        'Compile with TypeScript 5.2 or later, or another compiler that supports decorator metadata.',
    );
  }
  const owner = context.metadata;
  if (context.kind === 'class') return { owner, className: context.name, target: 'class', type: value as Class };
  const { kind, name: member, static: isStatic, private: isPrivate } = context;
  const fn = kind === 'method' ? (value as AnyFunction) : undefined;
  return { owner, className: undefined, target: STANDARD_TARGETS[kind], member, isStatic, isPrivate, fn };
}
