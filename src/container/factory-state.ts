import type { AnyAnnotation } from '../metadata/annotation.js';
import type { Type } from '../metadata/types.js';
import type { Log } from '../runtime/logger.js';
import type { BeanKey } from './bean-definition.js';
import type { Scope } from './bean-interfaces.js';
import type { BeanPostProcessor } from './bean-post-processor.js';
import { buildBean } from './creation/build-bean.js';
import { Shutdown } from './creation/destruction.js';
import { Scheduler } from './creation/scheduler.js';
import type { InjectionPoint } from './dependency.js';
import { createAnnotationProcessor } from './injection/annotation-processor.js';
import type { BeanRecord } from './registry/bean-record.js';
import { BeanRegistry } from './registry/bean-registry.js';
import { TypeIndex } from './registry/type-index.js';

/** What `getBean` gives for a key with no further thought: a singleton, or a prototype's compiled creation. */
export interface Shortcut {
  readonly bean: unknown;
  readonly create: (() => unknown) | undefined;
}

/** The insides of a `BeanFactory`, which the parts of the container share. */
export class FactoryState {
  /** The `BeanFactory` itself, for `setBeanFactory`. */
  readonly factory: { readonly log: Log };
  readonly parent: FactoryState | undefined;
  readonly allowsOverriding: boolean;
  readonly allowsCycles: boolean;
  /** One for a whole family of factories, since a child's bean may wait for its parent's. */
  readonly scheduler: Scheduler;
  readonly registry: BeanRegistry = new BeanRegistry(this);
  readonly index: TypeIndex = new TypeIndex();
  readonly shutdown: Shutdown = new Shutdown();
  readonly scopes: Map<string, Scope> = new Map();
  readonly resolvables: Map<Type, unknown> = new Map();
  readonly injectionAnnotations: Map<AnyAnnotation, (options: never, point: InjectionPoint) => unknown> = new Map();
  readonly wiringProcessor: BeanPostProcessor = createAnnotationProcessor(this.injectionAnnotations);
  /** Replaced, never changed, so that a plan can tell whether it is out of date. */
  processors: readonly BeanPostProcessor[] = [];
  readonly shortcuts: Map<BeanKey, Shortcut> = new Map();
  /** How often each prototype has been asked for without a shortcut. */
  readonly requestCounts: Map<BeanKey, number> = new Map();

  constructor(
    factory: { readonly log: Log },
    parent: FactoryState | undefined,
    allowsOverriding: boolean,
    allowsCycles: boolean,
  ) {
    this.factory = factory;
    this.parent = parent;
    this.allowsOverriding = allowsOverriding;
    this.allowsCycles = allowsCycles;
    this.scheduler = parent?.scheduler ?? new Scheduler(buildBean);
  }

  /** The record that a name stands for, here or in an ancestor. */
  findByName(name: string): BeanRecord | undefined {
    const wantsProducer = name.startsWith('&');
    const plain = wantsProducer ? name.slice(1) : name;
    const record = this.registry.get(plain);
    if (record !== undefined) return wantsProducer ? record : (record.product ?? record);
    return this.parent?.findByName((wantsProducer ? '&' : '') + this.registry.canonicalName(plain));
  }

  /** This factory's own beans of a type, as far as types are known. */
  findByType(type: Type): readonly BeanRecord[] {
    this.registry.update();
    return this.index.find(type);
  }

  forgetShortcuts(): void {
    if (this.shortcuts.size > 0) this.shortcuts.clear();
    if (this.requestCounts.size > 0) this.requestCounts.clear();
  }
}
