import { keeperOf } from '../aop/index.js';
import type { AspectHost } from '../auto-proxy/index.js';
import {
  Around,
  Aspect,
  createAnnotation,
  DeferredImportSelector,
  describeClass,
  Import,
  Order,
  Pointcuts,
  type Annotation,
  type AnyAnnotation,
  type BeanFactory,
  type Class,
  type ConfigurationContext,
  type Signature,
} from '../index.js';
import { isBareClass, isClass, membersOf, type Member } from '../metadata/index.js';
import { inClassCarrying } from '../pointcut/index.js';

export type Enabler = Annotation<object, []>;

/** Makes an aspect whose method `advise` runs around what carries any of the annotations. */
export function declareAspect(type: Class, order: number, ...annotations: AnyAnnotation[]): void {
  const where = Pointcuts.union(...annotations.flatMap((each) => [Pointcuts.annotation(each), inClassCarrying(each)]));
  describeClass(type, {
    package: 'beanweave.aspects',
    annotations: [Aspect, Order(order)],
    methods: { advise: { annotations: [Around(where)] } },
  });
}

/** Is called for a context that gets no stock bean of its own, since it or an ancestor has one. */
export type WhenPresent = (factory: BeanFactory) => void;

/** Makes an `@Enable...` annotation. It registers the class last, and only if the user has no bean of it. */
export function enabler(name: string, type: Class, whenPresent?: WhenPresent): Enabler {
  class UnlessPresent {
    selectImports(_importer: unknown, { beanFactory }: ConfigurationContext): Class[] {
      if (!beanFactory.containsBean(type)) return [type];
      whenPresent?.(beanFactory);
      return [];
    }
  }
  describeClass(UnlessPresent, { implements: [DeferredImportSelector] });
  return createAnnotation<object, []>(`beanweave.${name}`, {
    targets: ['class'],
    maxArguments: 0,
    insteadOfArguments: `For options, register your own ${type.name} as a bean.`,
    composedOf: [Import(UnlessPresent)],
    enables: type,
  });
}

/** The `requires` of an annotation that would do nothing without a bean. */
export function needs(bean: () => Class, enablerName: string): { bean: () => Class; remedy: string } {
  return { bean, remedy: `Put @${enablerName} on a configuration class, or register that bean yourself.` };
}

/** Each bean of a host whose class is known and has something said about it, with the methods of that class. */
export function beanMethods(factory: AspectHost): { name: string; type: Class; methods: readonly Member[] }[] {
  return factory.getBeanNamesForType(Object).flatMap((name) => {
    const type = name.startsWith('&') ? undefined : factory.getType(name);
    return isClass(type) && !isBareClass(type)
      ? [{ name, type, methods: membersOf(type).filter(({ kind }) => kind === 'method') }]
      : [];
  });
}

/** Keeps a value for each advised method, made at its first call. */
export function perMethod<T>(create: (signature: Signature) => T): (signature: Signature) => T {
  const made = new WeakMap<Signature, T>();
  return function of(signature: Signature): T {
    // The value may be undefined.
    if (!made.has(signature)) {
      const keeper = keeperOf(signature);
      made.set(signature, keeper === signature ? create(signature) : of(keeper));
    }
    return made.get(signature) as T;
  };
}
