import type { AnyAnnotation } from '../../metadata/annotation.js';
import type { Type } from '../../metadata/types.js';
import { Log } from '../../runtime/logger.js';
import type { Scope } from '../bean-interfaces.js';
import type { BeanKey, InjectionPoint } from '../definition/dependency.js';
import { Shutdown } from '../instances/shutdown.js';
import { Planner } from '../plan/planner.js';
import type { PlanContext } from '../plan/value-sources.js';
import { BeanRecord } from '../registry/bean-record.js';
import { BeanRegistry } from '../registry/bean-registry.js';
import type { BeanFinder } from '../registry/dependency-descriptor.js';
import { CreationScheduler } from './scheduler.js';

/** What `getBean` gives for a key with no further thought: a singleton, or a prototype's compiled creation. */
export interface Shortcut {
  readonly bean: unknown;
  readonly create: (() => unknown) | undefined;
}

export interface FactorySettings {
  readonly factory: { readonly log: Log };
  readonly parent: FactoryState | undefined;
  readonly allowsOverriding: boolean;
  readonly allowsCycles: boolean;
  readonly scheduler: CreationScheduler;
  readonly finder: BeanFinder;
}

/** The insides of a `BeanFactory`: the home of its records, which joins the registry, the planner and the instances. */
export class FactoryState implements PlanContext {
  /** The `BeanFactory` itself, for `setBeanFactory`. */
  readonly factory: { readonly log: Log };
  readonly allowsCycles: boolean;
  /** One for a whole family of factories, since a child's bean may wait for its parent's. */
  readonly scheduler: CreationScheduler;
  readonly finder: BeanFinder;
  readonly registry: BeanRegistry;
  readonly planner: Planner = new Planner(this);
  readonly shutdown: Shutdown = new Shutdown(() => this.forgetShortcuts());
  readonly scopes: Map<string, Scope> = new Map();
  /** The objects that can be injected by type without being beans. */
  readonly resolvables: Map<Type, unknown> = new Map();
  readonly injectionAnnotations: Map<AnyAnnotation, (options: never, point: InjectionPoint) => unknown> = new Map();
  readonly shortcuts: Map<BeanKey, Shortcut> = new Map();
  /** How often each prototype has been asked for without a shortcut. */
  readonly requestCounts: Map<BeanKey, number> = new Map();

  constructor({ factory, parent, allowsOverriding, allowsCycles, scheduler, finder }: FactorySettings) {
    this.factory = factory;
    this.allowsCycles = allowsCycles;
    this.scheduler = scheduler;
    this.finder = finder;
    this.registry = new BeanRegistry(this, parent?.registry, allowsOverriding, () => this.forgetShortcuts());
  }

  forgetShortcuts(): void {
    if (this.shortcuts.size > 0) this.shortcuts.clear();
    if (this.requestCounts.size > 0) this.requestCounts.clear();
  }
}

export function homeOf(record: BeanRecord): FactoryState {
  return record.home as FactoryState;
}
