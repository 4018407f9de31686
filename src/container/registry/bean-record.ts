import { optionsOf } from '../../metadata/annotation-lookup.js';
import { Order, PriorityOrder } from '../../metadata/core-annotations.js';
import { rankOf, UNORDERED, type Rank } from '../../metadata/ordering.js';
import { isClass, type GenericType, type InterfaceToken, type Type } from '../../metadata/types.js';
import type { BeanDefinition, MergedBeanDefinition } from '../definition/bean-definition.js';
import type { BeanLocation } from '../errors.js';

/** What a registry knows about one definition. */
export class BeanRecord {
  /** The factory that it belongs to, which only `homeOf` looks into. */
  readonly home: object;
  readonly name: string;
  readonly definition: BeanDefinition;
  /** Its place in the order of registration. */
  readonly position: number;
  /** Set by the registry before the record is used. */
  merged!: MergedBeanDefinition;
  /** Why the definition cannot be merged. Reported when the bean is needed, since a parent may be registered later. */
  fault: unknown;
  /** The most exact type known so far. */
  type: Type | undefined;
  /** What its factory method is recorded to make, or its `FactoryBean` to give. */
  recorded: GenericType | undefined;
  /** The return type of its factory method, if that cannot be followed. */
  declare unfollowed?: GenericType;
  /** What a factory method without a return type is seen to make. It counts for its type arguments alone. */
  declare makes?: GenericType;
  /** Its `type` comes from that alone, so making the bean may show a subclass. */
  isGuessed: boolean = false;
  /** The types that the index lists it under. */
  indexedAs: readonly Type[] | undefined;
  /** Interfaces that a post-processor gives the bean. */
  gains: readonly InterfaceToken[] | undefined;
  /** Its definition is only its class, and nobody has been given it to change. */
  mayBePlain: boolean = false;
  /** Present as long as it is a plain component. */
  plainDependencies: readonly unknown[] | undefined;
  isInner: boolean = false;
  /** It stands for objects that others make, which are injected and no more. */
  isUnmanaged: boolean = false;
  /** It was removed from its registry, or replaced. */
  isRemoved: boolean = false;

  /** For a `FactoryBean`, the record of what it makes. */
  product: BeanRecord | undefined;
  producer: BeanRecord | undefined;

  /** A singleton has been begun from it, so changes to the definition no longer count. */
  isFrozen: boolean = false;
  /** Kept here for `instancesOf`, since a map from records would be the dearest part of start-up. */
  instances: unknown;

  constructor(home: object, name: string, definition: BeanDefinition, position: number) {
    this.home = home;
    this.name = name;
    this.definition = definition;
    this.position = position;
  }

  /** The name that gives this very bean: a `FactoryBean`'s has an `&`. */
  get key(): string {
    return this.product === undefined ? this.name : `&${this.name}`;
  }

  get rank(): Rank {
    const { annotations } = this.merged;
    const priority = optionsOf(annotations, PriorityOrder);
    const order = (priority ?? optionsOf(annotations, Order))?.value;
    if (order !== undefined) return { priority: priority !== undefined, order };
    return isClass(this.type) ? rankOf(this.type) : UNORDERED;
  }
}

/** A bean that is being made, and the one that it is made for. */
export interface Requester {
  readonly record: BeanRecord;
  readonly requester: Requester | undefined;
}

/** The place of an error in the making of `from` or, if it is given, in the bean `next` that it asks for. */
export function locationOf(from: Requester | undefined, next?: BeanRecord): BeanLocation {
  const path = next === undefined ? [] : [next.key];
  for (let link = from; link !== undefined; link = link.requester) path.push(link.record.key);
  return { path: path.toReversed(), source: (next ?? from?.record)?.merged.source };
}
