import type { AspectInstances } from '../aop/aspect/aspect-model.js';
import type { DescribedMember } from '../metadata/annotation-lookup.js';
import type { Rank } from '../metadata/ordering.js';
import { InterfaceToken, type Class, type Type } from '../metadata/types.js';
import { Log } from '../runtime/logger.js';

/** A named object, with the most that can be said about its class without making it. */
export interface KnownBean {
  readonly name: string;
  /** `Object` for a plain object, and while the class is not known. */
  readonly type: Class;
  /** The object, where it was given as it is or a factory has made it. */
  readonly value: unknown;
}

/** A bean that supplies advice. */
export interface AdviceBean extends KnownBean {
  /** Its place in the order of registration, which orders advice of equal rank. */
  readonly position: number;
  readonly rank: Rank;
  /** It belongs to an ancestor of the host, and may have its work there. */
  readonly isInherited: boolean;
  /** Where an aspect's instance comes from. `isPerKey` asks for a new one at each `get`. */
  instances(isPerKey: boolean): AspectInstances & { prepare?(): Promise<void> };
  /** Makes an advisor, whose pointcut only the instance shows. */
  make(): Promise<unknown>;
  /** An error about it again, with where it was defined. */
  locate(error: unknown): unknown;
}

/** What explanations and checks ask about a bean. */
export interface BeanDetails {
  /** The finished singleton, if there is one. */
  readonly singleton: unknown;
  readonly scope: string;
  /** The public names of the beans that it was given. */
  readonly dependencies: readonly string[];
  /** Why it was made before the auto-proxy creator could see it, if it was. */
  readonly whyEarly: string | undefined;
  /** What a method of the bean runs as, if the host itself calls it without the proxy. */
  callbackRoleOf(member: DescribedMember): string | undefined;
}

/** What holds the beans: a context's factory, or Nest's injector. It is all that auto-proxying knows of either. */
export interface AutoProxyHost {
  readonly log: Log;
  /** Its own beans. */
  beans(): Iterable<KnownBean>;
  /** The classes of the beans that it can see, by which one pointcut may refer to another. */
  classes(): Iterable<Class>;
  /** The beans that it can see whose class `suppliesAdvice`. */
  adviceBeans(): readonly AdviceBean[];
  /** Any bean as a supplier of advice, by a name as `from` would mean it. */
  adviceBean(name: string, from?: AdviceBean): AdviceBean | undefined;
  detailsOf(name: string): BeanDetails;
  /** The name that users and `bean(...)` know a bean by. */
  publicName(name: string): string;
  /** A reason of the host's own never to proxy a bean. */
  whyExempt(type: Class, name: string): string | undefined;
  /** The types that a bean's definition or factory method gives it. */
  declaredTypesOf?(name: string): readonly Type[] | undefined;
  /** Whether a bean is a singleton whose making has not begun, so that advice found now still reaches it. */
  isUnmade?(name: string): boolean;
  /** What a user does to tell it the class that a factory makes, as the start of a sentence. */
  howToDeclare(type: Class): string;
  /** Whether it can supply a bean of a type. */
  contains(type: Type): boolean;
  /** Is told of the interfaces that a bean's proxy will add, so that the bean can be found by them. */
  addInterfaces?(name: string, interfaces: readonly InterfaceToken[]): void;
}
