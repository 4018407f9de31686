import { calleeOf } from '../container/index.js';
import { withAncestors } from '../context/index.js';
import { isPlainObject } from '../environment/index.js';
import type { BeanDefinition, BeanFactory } from '../index.js';
import { classOf, parametersOf } from '../metadata/index.js';
import type { XmlNode } from './xml-element.js';

/** What a `<bean>` says that has a meaning only beside its parent. */
export interface Additions {
  readonly node: XmlNode;
  /** The arguments without an index or a name. They take the positions that are free. */
  readonly args: readonly unknown[];
  /** The properties whose collections add to the parent's. */
  readonly merged: readonly string[];
}

/** The definitions and aliases that have been read, and are not registered yet. */
export class Drafts {
  readonly #factory: BeanFactory;
  readonly #registrations: { node: XmlNode; register: () => unknown }[] = [];
  readonly #byName: Map<string, BeanDefinition> = new Map();
  readonly #aliases: Map<string, string> = new Map();
  readonly #incomplete: Map<BeanDefinition, Additions> = new Map();

  constructor(factory: BeanFactory) {
    this.#factory = factory;
  }

  add(node: XmlNode, name: string, definition: BeanDefinition): void {
    this.#byName.set(name, definition);
    for (const alias of definition.aliases ?? []) this.#aliases.set(alias, name);
    this.#registrations.push({ node, register: () => this.#factory.registerBean(name, definition) });
  }

  addAlias(node: XmlNode, name: string, alias: string): void {
    this.#aliases.set(alias, name);
    this.#registrations.push({ node, register: () => this.#factory.registerAlias(name, alias) });
  }

  completeLater(definition: BeanDefinition, additions: Additions): void {
    this.#incomplete.set(definition, additions);
  }

  register(): void {
    for (const definition of this.#incomplete.keys()) this.#complete(definition);
    for (const { node, register } of this.#registrations) node.attempt(register);
  }

  #complete(definition: BeanDefinition): void {
    const additions = this.#incomplete.get(definition);
    if (!this.#incomplete.delete(definition)) return;
    const { node, args, merged } = additions!;
    const ancestors = args.length + merged.length > 0 ? this.#ancestorsOf(definition, node) : [];
    for (const ancestor of ancestors.toReversed()) this.#complete(ancestor);
    for (const name of merged) {
      const inherited = ancestors.find(({ properties = {} }) => Object.hasOwn(properties, name))?.properties![name];
      if (inherited != null) definition.properties![name] = join(inherited, definition.properties![name], name, node);
    }
    const given = (definition.args ?? Object.create(null)) as Record<string, unknown>;
    const taken = args.length > 0 ? takenPositions([definition, ...ancestors], node) : new Set();
    for (let position = 0, next = 0; next < args.length; position++)
      if (!taken.has(position)) given[position] = args[next++];
    const keys = Object.keys(given);
    // A whole list tells the container that there is nothing more to inject.
    if (keys.length > 0) definition.args = keys.every((key, at) => key === String(at)) ? Object.values(given) : given;
  }

  #ancestorsOf(definition: BeanDefinition, node: XmlNode): BeanDefinition[] {
    const lineage = new Set([definition]);
    for (const { parent } of lineage) {
      if (parent === undefined) break;
      const drafted = this.#byName.get(parent) ?? this.#byName.get(this.#aliases.get(parent)!);
      lineage.add(drafted ?? this.#registered(parent, node));
    }
    return [...lineage].slice(1);
  }

  #registered(name: string, node: XmlNode): BeanDefinition {
    const home = withAncestors(this.#factory).find((factory) => factory.containsLocalBean(name));
    if (home !== undefined) return home.getMergedBeanDefinition(name);
    throw node.error(
      `The parent '${name}' is not defined by now, and this bean adds to what it has.`,
      'INVALID_DEFINITION',
    );
  }
}

function takenPositions(lineage: readonly BeanDefinition[], node: XmlNode): Set<number> {
  const type = lineage.find((each) => each.class)?.class;
  const factoryMethod = lineage.find((each) => each.factoryMethod)?.factoryMethod;
  const positionOf = (key: string): number => {
    if (/^\d+$/.test(key)) return Number(key);
    const callee = type && calleeOf(type, { factoryMethod });
    const position =
      typeof callee === 'function' ? (parametersOf(callee)?.findIndex(({ name }) => name === key) ?? -1) : -1;
    if (position >= 0) return position;
    throw node.error(
      `The position of the argument '${key}' is not known, so each of the others needs a name or an index.`,
    );
  };
  return new Set(lineage.flatMap(({ args = {} }) => Object.keys(args).map(positionOf)));
}

function join(inherited: NonNullable<unknown>, own: unknown, name: string, node: XmlNode): unknown {
  if (Array.isArray(inherited) && Array.isArray(own)) return [...inherited, ...own];
  if (inherited instanceof Set && own instanceof Set) return new Set([...inherited, ...own]);
  if (inherited instanceof Map && own instanceof Map) return new Map([...inherited, ...own]);
  if (isPlainObject(inherited) && isPlainObject(own)) return { ...inherited, ...own };
  throw node.error(
    `The property '${name}' is ${classOf(own!).name}, and cannot be merged with the parent's, which is not.`,
  );
}
