import { optionsOf } from '../../metadata/annotation-lookup.js';
import { Order, PriorityOrder } from '../../metadata/core-annotations.js';
import { rankOf, UNORDERED, type Rank } from '../../metadata/ordering.js';
import { isClass, type Class, type InterfaceToken, type Type } from '../../metadata/types.js';
import type { BeanDefinition, MergedBeanDefinition } from '../bean-definition.js';
import type { Creation } from '../creation/creation.js';
import type { Disposal } from '../creation/destruction.js';
import type { Plan } from '../creation/plan.js';
import type { Recipe } from '../creation/recipe.js';
import type { FactoryState } from '../factory-state.js';

/** All that a factory knows about one definition. */
export class BeanRecord {
  readonly home: FactoryState;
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
  /** The types that the index lists it under. */
  indexedAs: readonly Type[] | undefined;
  /** Interfaces that a post-processor gives the bean. */
  gains: readonly InterfaceToken[] | undefined;
  isInner: boolean = false;

  /** For a `FactoryBean`, the record of what it makes. */
  product: BeanRecord | undefined;
  producer: BeanRecord | undefined;

  /** Whether `bean` is a finished singleton that anyone may have. */
  isReady: boolean = false;
  bean: unknown;
  /** The singleton before post-processors wrapped it. */
  raw: unknown;
  /** The creation of the singleton, from its start until it is ready. */
  creation: Creation | undefined;
  /** How many instances are being made. */
  inCreation: number = 0;
  disposals: Disposal[] | undefined;
  dependencies: Set<BeanRecord> | undefined;
  dependents: Set<BeanRecord> | undefined;

  recipe: Recipe | undefined;
  plans: WeakMap<Class, Plan> | undefined;
  /** Its code has called the factory while it was made, which compiled creation would not see. */
  callsBack: boolean = false;
  /** The state of the index when making it to learn its type last failed. */
  probedAt: number = -1;

  constructor(home: FactoryState, name: string, definition: BeanDefinition, position: number) {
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

  /** Notes that this bean was given another, for the order of destruction and for the graph. */
  dependOn(other: BeanRecord): void {
    if (other === this) return;
    (this.dependencies ??= new Set()).add(other);
    // A parent factory outlives its children, and must not keep them alive.
    if (other.home === this.home) (other.dependents ??= new Set()).add(this);
  }

  /** Forgets the singleton, so that the next request starts afresh. */
  evict(): void {
    this.isReady = false;
    this.bean = this.raw = this.creation = undefined;
  }
}
