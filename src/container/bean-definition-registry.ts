import type { Class } from '../metadata/types.js';
import type { FactoryState } from './creation/factory-state.js';
import { beanNameOf } from './definition/annotations.js';
import type { BeanDefinition, MergedBeanDefinition } from './definition/bean-definition.js';
import type { CheckedDefinition } from './definition/checked-definition.js';
import { creationFailure } from './errors.js';
import { instancesOf } from './instances/instances.js';
import type { BeanRecord } from './registry/bean-record.js';
import { noSuchBean } from './registry/candidates.js';

/** The half of a `BeanFactory` that holds definitions. Registry post-processors work with it. */
export abstract class BeanDefinitionRegistry {
  /** @internal */
  abstract readonly state: FactoryState;

  /** Registers classes, each under the name in its `@Component` or else its own. A class given twice counts once. */
  register(...classes: Class[]): this {
    for (const type of classes) {
      const name = beanNameOf(type);
      if (this.state.registry.peek(name)?.definition.class !== type) this.registerBean(name, { class: type });
    }
    return this;
  }

  /** Registers a definition. A name that is taken is an error, unless the factory allows overriding. */
  registerBean<const Given extends object, Now, Keys extends PropertyKey = never>(
    name: string,
    definition: CheckedDefinition<Given, Now, Keys>,
  ): this;
  registerBean(name: string, definition: BeanDefinition): this {
    this.state.registry.add(name, definition);
    return this;
  }

  /** Registers a finished object. Unlike a `value`, it gets no injection, no post-processing and no callbacks. */
  registerSingleton(name: string, bean: unknown): this {
    const record = this.state.registry.add(name, { value: bean });
    this.state.registry.update();
    instancesOf(record).publish(bean, undefined);
    return this;
  }

  /** Makes `alias` another name for `name`. */
  registerAlias(name: string, alias: string): this {
    this.state.registry.addAlias(name, alias);
    return this;
  }

  /** A bean's other names. */
  getAliases(name: string): string[] {
    return this.state.registry.aliasesOf(name);
  }

  /** A singleton that was already made from the definition is still destroyed at shutdown. */
  removeBeanDefinition(name: string): void {
    this.state.registry.remove(this.#record(name));
  }

  containsBeanDefinition(name: string): boolean {
    return this.state.registry.peek(name)?.name === name;
  }

  /** In the order of registration. */
  getBeanDefinitionNames(): string[] {
    return this.state.registry.names();
  }

  /** The definition as it was registered. Changes to it count until the bean is made. */
  getBeanDefinition(name: string): BeanDefinition {
    return this.state.registry.handOut(this.#record(name));
  }

  /** The definition with its parent's settings and its annotations applied, for reading. */
  getMergedBeanDefinition(name: string): MergedBeanDefinition {
    this.state.registry.update();
    const { fault, merged } = this.#record(name);
    if (fault !== undefined) throw creationFailure(() => ({ path: [name], source: merged.source }), undefined, fault);
    return merged;
  }

  /** @internal In the order of registration. */
  listNames(includesPlain: boolean): string[] {
    const { registry } = this.state;
    if (includesPlain) return registry.names();
    return registry
      .all()
      .filter(({ plainDependencies }) => plainDependencies === undefined)
      .map(({ name }) => name);
  }

  /** @internal Changes whenever a definition may have. */
  get revision(): number {
    this.state.registry.update();
    return this.state.registry.revision;
  }

  /** Rereads the definitions that `getBeanDefinition` handed out, for changes made after a later lookup. */
  clearMetadataCache(): void {
    this.state.registry.rereadHandedOut();
  }

  #record(name: string): BeanRecord {
    const record = this.state.registry.peek(name);
    if (record === undefined) throw noSuchBean(this.state.registry, { key: String(name) }, undefined);
    return record;
  }
}
