import type { BeanFactory } from '../../container/bean-factory.js';
import type { BeanDefinition } from '../../container/definition/bean-definition.js';
import { ComputedValue, Dependency } from '../../container/definition/dependency.js';
import { InnerBean } from '../../container/definition/inner-bean.js';
import { inDefinition } from '../../container/errors.js';
import type { Environment } from '../../environment/environment.js';
import { isPlainObject } from '../../environment/property-source.js';
import { isInstance } from '../../runtime/realms.js';

const MAX_NESTING = 100;

/** Replaces the placeholders in the `args` and `properties` of definitions. */
export class DefinitionPlaceholders {
  readonly #factory: BeanFactory;
  readonly #environment: Environment;
  /** A second pass would take an escaped placeholder for a real one. */
  readonly #done: Set<string> = new Set();
  /** Definitions may share data, and data may contain itself. */
  readonly #copies: WeakMap<object, unknown> = new WeakMap();

  constructor(factory: BeanFactory, environment: Environment) {
    this.#factory = factory;
    this.#environment = environment;
  }

  resolveIn(name: string): void {
    const { args, properties, parent, source } = this.#factory.getMergedBeanDefinition(name);
    if ((args === undefined && properties === undefined) || this.#done.has(name)) return;
    this.#done.add(name);
    if (parent !== undefined && this.#factory.containsBeanDefinition(parent)) this.resolveIn(parent);
    if (!this.#mayHavePlaceholder(args) && !this.#mayHavePlaceholder(properties)) return;
    const definition = this.#factory.getBeanDefinition(name);
    try {
      Object.assign(definition, this.#resolveDefinition(definition, 0));
    } catch (cause) {
      throw inDefinition(name, source, cause);
    }
  }

  // The usual definition has only references and plain values, and is then not read again by the factory.
  #mayHavePlaceholder(values: object | undefined): boolean {
    return Object.values(values ?? []).some((value) => {
      const text: unknown = value instanceof Dependency ? value.target : value;
      return typeof text === 'string'
        ? text.includes('${')
        : !(value instanceof Dependency || value instanceof ComputedValue) && typeof text === 'object' && text !== null;
    });
  }

  #resolveDefinition(definition: BeanDefinition, depth: number): BeanDefinition {
    const [args, properties] = [definition.args, definition.properties].map((part) => this.#resolve(part, depth));
    if (args === definition.args && properties === definition.properties) return definition;
    return { ...definition, ...(args ? { args } : {}), ...(properties ? { properties } : {}) } as BeanDefinition;
  }

  /** Gives the very same value when it holds no placeholder, and never changes what it is given. */
  #resolve(value: unknown, depth: number): unknown {
    if (typeof value === 'string')
      return value.includes('${') ? this.#environment.resolveRequiredPlaceholders(value) : value;
    if (typeof value !== 'object' || value === null || depth > MAX_NESTING) return value;
    if (!this.#copies.has(value)) {
      this.#copies.set(value, value);
      this.#copies.set(value, this.#resolveInside(value, depth + 1));
    }
    return this.#copies.get(value);
  }

  #resolveInside(value: object, depth: number): unknown {
    const rebuilt = (parts: unknown[], build: (resolved: unknown[]) => unknown): unknown => {
      const resolved = parts.map((part) => this.#resolve(part, depth));
      return resolved.every((part, index) => Object.is(part, parts[index])) ? value : build(resolved);
    };
    if (value instanceof InnerBean) {
      const definition = this.#resolveDefinition(value.definition, depth);
      return definition === value.definition ? value : new InnerBean(definition);
    }
    if (value instanceof Dependency)
      return rebuilt([value.target], ([name]) => new Dependency(name as string, value.traits));
    if (Array.isArray(value)) return rebuilt(value, (items) => items);
    if (isInstance(value, Set)) return rebuilt([...value], (items) => new Set(items));
    if (isInstance(value, Map)) return rebuilt([...value], (entries) => new Map(entries as [unknown, unknown][]));
    if (!isPlainObject(value)) return value;
    // By descriptor, so that no getter runs and `__proto__` is only a key.
    const descriptors = Object.getOwnPropertyDescriptors(value);
    const fields = Object.values(descriptors).filter((descriptor) => 'value' in descriptor);
    return rebuilt(
      fields.map((field) => field.value),
      (values) => {
        fields.forEach((field, index) => (field.value = values[index]));
        return Object.create(Object.getPrototypeOf(value), descriptors);
      },
    );
  }
}
