import type { BeanFactory } from '../../container/bean-factory.js';
import type { BeanDefinition } from '../../container/definition/bean-definition.js';
import { ComputedValue, Dependency } from '../../container/definition/dependency.js';
import { InnerBean } from '../../container/definition/inner-bean.js';
import { inDefinition } from '../../container/errors.js';
import type { BeanRecord } from '../../container/registry/bean-record.js';
import type { Environment } from '../../environment/environment.js';
import { isPlainObject } from '../../environment/property-source.js';
import { hasExpression } from '../../metadata/annotation-doubts.js';
import { describeValue } from '../../metadata/beanweave-error.js';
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
  /** The bean to name in a finding. */
  #subject: string | undefined;

  constructor(factory: BeanFactory, environment: Environment) {
    this.#factory = factory;
    this.#environment = environment;
  }

  /** Resolves a definition and its ancestors. It merges none, since each change would have a whole chain merged again. */
  resolveIn(name: string): void {
    const { registry } = this.#factory.state;
    const lineage: BeanRecord[] = [];
    for (let record = registry.peek(name); record !== undefined && !this.#done.has(record.name);) {
      const { args, properties, parent } = record.definition;
      if ((args ?? properties ?? parent) === undefined) break;
      this.#done.add(record.name);
      lineage.push(record);
      record = parent === undefined ? undefined : registry.peek(parent);
    }
    for (const record of lineage.toReversed()) this.#resolveOwn(record);
  }

  #resolveOwn({ name, definition }: BeanRecord): void {
    if (!this.#mayHavePlaceholder(definition.args) && !this.#mayHavePlaceholder(definition.properties)) return;
    // XML reports expressions itself, with the line.
    this.#subject = definition.source?.line === undefined ? name : undefined;
    try {
      const resolved = this.#resolveDefinition(definition, 0);
      if (resolved !== definition) Object.assign(this.#factory.getBeanDefinition(name), resolved);
    } catch (cause) {
      throw inDefinition(name, definition.source, cause);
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
    if (typeof value === 'string') {
      // The review of definitions sees the values that are not inside another.
      if (depth > 1 && this.#subject !== undefined && hasExpression(value)) this.#report(value);
      return value.includes('${') ? this.#environment.resolveRequiredPlaceholders(value) : value;
    }
    if (typeof value !== 'object' || value === null || value instanceof ComputedValue || depth > MAX_NESTING)
      return value;
    if (!this.#copies.has(value)) {
      this.#copies.set(value, value);
      this.#copies.set(value, this.#resolveInside(value, depth + 1));
    }
    return this.#copies.get(value);
  }

  #report(text: string): void {
    this.#factory.log.finding(
      'no-effect',
      `The definition of '${this.#subject}' has ${describeValue(text)}, which stays text: there is no SpEL. ` +
        'Use ${...} for a property, ref() for a bean, or computed() for anything else, such text included.',
    );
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
