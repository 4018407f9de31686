import { classAnnotations, optionsOf } from '../../metadata/annotation-lookup.js';
import { forgetBareness } from '../../metadata/bare-class.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { metadataRevision } from '../../metadata/class-record.js';
import type { Class, Type } from '../../metadata/types.js';
import { beanNameOf, Component } from '../definition/annotations.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { checkBeanName, checkDefinition } from '../definition/definition-checks.js';
import { completeDefinition } from '../definition/merge-definition.js';
import { describeSource } from '../errors.js';
import { BeanRecord } from './bean-record.js';
import { predictType } from './bean-types.js';
import { forgetAncestry, mergeWithAncestors } from './inheritance.js';
import { plainDependenciesOf } from './plain-component.js';
import { TypeIndex } from './type-index.js';

const NO_NAMES: readonly string[] = [];

/** The definitions and aliases of one factory. Definitions are merged and indexed at the first lookup after a change. */
export class BeanRegistry {
  /** The factory that it belongs to. */
  readonly home: object;
  readonly parent: BeanRegistry | undefined;
  readonly index: TypeIndex;
  /** Counts the changes to definitions. */
  revision: number = 0;
  /** Whether a method's name gives a bare class a role. Only a context knows those names. */
  hasRoleByName: (type: Class) => boolean = () => false;
  readonly #allowsOverriding: boolean;
  readonly #onChange: () => void;
  readonly #records = new Map<string, BeanRecord>();
  readonly #aliases = new Map<string, string>();
  /** The names that have had an alias. Only one of these can close a circle of aliases. */
  readonly #aliased = new Set<string>();
  #stale: BeanRecord[] = [];
  /** Those that someone may still change. */
  readonly #handedOut = new Set<BeanRecord>();
  /** Those that read another definition, by that one's name. A Set for each would be a fifth of a long chain of parents. */
  readonly #readers = new Map<string, BeanRecord | Set<BeanRecord>>();
  #registered = 0;
  #plainCount = 0;
  #classesAt = metadataRevision();

  /** `onChange` is told whenever a name or a type may have come to mean another bean. */
  constructor(home: object, parent: BeanRegistry | undefined, allowsOverriding: boolean, onChange: () => void) {
    this.home = home;
    this.parent = parent;
    this.index = new TypeIndex(onChange);
    this.#allowsOverriding = allowsOverriding;
    this.#onChange = onChange;
  }

  add(name: string, definition: BeanDefinition): BeanRecord {
    checkDefinition(checkBeanName('The name of a bean', name), definition);
    const aliases = definition.aliases ?? componentAliases(name, definition);
    this.#checkFree(name, definition);
    aliases?.forEach((alias) => this.#checkAlias(name, alias));
    const replaced = this.#records.get(name);
    if (replaced !== undefined) this.#unlist(replaced);
    // A copy, since one definition may be given to two factories.
    const record = new BeanRecord(this.home, name, { ...definition }, replaced?.position ?? this.#registered++);
    this.#records.set(name, record);
    if (this.#aliases.size > 0) this.#aliases.delete(name);
    this.#markStale(record);
    aliases?.forEach((alias) => this.addAlias(name, alias));
    return record;
  }

  /** Adds a class that may be a plain component, if its name is free. */
  addLikelyPlain(name: string, type: Class): boolean {
    if (this.#records.has(name) || this.#aliases.has(name) || name.startsWith('&')) return false;
    const record = new BeanRecord(this.home, name, { class: type }, this.#registered++);
    record.mayBePlain = true;
    this.#records.set(name, record);
    this.#markStale(record);
    return true;
  }

  /** Looks again at the classes that were found plain, which may have been described or changed since. */
  recheckPlain(): void {
    this.#classesAt = metadataRevision();
    if (this.#plainCount === 0) return;
    for (const record of this.#records.values()) {
      if (record.plainDependencies === undefined) continue;
      forgetBareness(record.definition.class!);
      record.plainDependencies = this.#plainDependenciesOf(record);
      if (record.plainDependencies === undefined) this.#markStale(record);
    }
  }

  /** A record for a nameless definition inside another. */
  createInner(holder: BeanRecord, definition: BeanDefinition): BeanRecord {
    const name = `${holder.name}#${definition?.class?.name ?? 'inner'}`;
    checkDefinition(name, definition);
    const record = new BeanRecord(this.home, name, { role: holder.merged.role, ...definition }, holder.position);
    record.isInner = true;
    this.#merge(record);
    return record;
  }

  remove(record: BeanRecord): void {
    this.#unlist(record);
    this.#records.delete(record.name);
    this.#markReadersStale(record.name);
  }

  addAlias(name: string, alias: string): void {
    this.#checkAlias(checkBeanName('The name of a bean', name), alias);
    if (alias === name) return;
    const replaced = this.#records.get(alias);
    if (replaced !== undefined) this.remove(replaced);
    this.#aliases.set(alias, name);
    this.#aliased.add(name);
    this.#markReadersStale(alias);
  }

  canonicalName(name: string): string {
    let canonical = name;
    while (this.#aliases.has(canonical)) canonical = this.#aliases.get(canonical)!;
    return canonical;
  }

  aliasesOf(name: string): string[] {
    const canonical = this.canonicalName(name);
    const aliases = [...this.#aliases.keys()].filter((alias) => this.canonicalName(alias) === canonical);
    return [canonical, ...aliases].filter((other) => other !== name);
  }

  names(): string[] {
    return [...this.#records.keys()];
  }

  /** Without merging anything. */
  peek(name: string): BeanRecord | undefined {
    return this.#records.get(name) ?? this.#records.get(this.canonicalName(name));
  }

  get(name: string): BeanRecord | undefined {
    this.update();
    return this.peek(name);
  }

  /** The record that a name stands for, here or in an ancestor. */
  findByName(name: string): BeanRecord | undefined {
    const wantsProducer = name.startsWith('&');
    const plain = wantsProducer ? name.slice(1) : name;
    const record = this.get(plain);
    if (record !== undefined) return wantsProducer ? record : (record.product ?? record);
    return this.parent?.findByName((wantsProducer ? '&' : '') + this.canonicalName(plain));
  }

  /** This registry's own beans of a type, as far as types are known. */
  findByType(type: Type): readonly BeanRecord[] {
    this.update();
    return this.index.find(type);
  }

  /** This registry or the ancestor that holds a record. */
  holderOf(record: BeanRecord): BeanRegistry {
    return record.home === this.home ? this : this.parent!.holderOf(record);
  }

  all(): BeanRecord[] {
    this.update();
    return [...this.#records.values()];
  }

  /** The definition as registered, here or in an ancestor. */
  findDefinition(name: string): BeanDefinition | undefined {
    return this.peek(name)?.definition ?? this.parent?.findDefinition(this.canonicalName(name));
  }

  /** A definition for the caller to change. */
  handOut(record: BeanRecord): BeanDefinition {
    const { definition } = record;
    record.mayBePlain = false;
    if (!this.#handedOut.has(record)) {
      if (definition.args) definition.args = Object.assign(Array.isArray(definition.args) ? [] : {}, definition.args);
      if (definition.properties) definition.properties = { ...definition.properties };
      this.#handedOut.add(record);
    }
    this.#markStale(record);
    return definition;
  }

  rereadHandedOut(): void {
    for (const record of this.#handedOut) this.#markStale(record);
  }

  /** Brings merged definitions and the index by type up to date. */
  update(): void {
    if (this.#classesAt !== metadataRevision()) this.recheckPlain();
    if (this.#stale.length === 0) return;
    const stale = this.#stale;
    this.#stale = [];
    stale.forEach((record) => record.isFrozen || record.isRemoved || this.#merge(record));
  }

  #plainDependenciesOf({ mayBePlain, definition }: BeanRecord): readonly unknown[] | undefined {
    const deps = mayBePlain ? plainDependenciesOf(definition.class!) : undefined;
    return deps && !this.hasRoleByName(definition.class!) ? deps : undefined;
  }

  #merge(record: BeanRecord): void {
    record.fault = undefined;
    record.plainDependencies = this.#plainDependenciesOf(record);
    if (record.plainDependencies === undefined) return this.#mergeInFull(record);
    const type = (record.type = record.definition.class!);
    record.merged = { class: type, scope: 'singleton', dependsOn: NO_NAMES, annotations: classAnnotations(type) };
    this.index.put(record, undefined);
    this.#plainCount++;
  }

  #mergeInFull(record: BeanRecord): void {
    try {
      if (this.#handedOut.size > 0 && this.#handedOut.has(record)) checkDefinition(record.name, record.definition);
      const { definition } = record;
      record.merged =
        definition.parent === undefined
          ? completeDefinition(record.isInner ? { ...definition, scope: 'prototype' } : definition)
          : mergeWithAncestors(record, this);
      if (record.merged.factoryBean !== undefined) this.addReader(record.merged.factoryBean, record);
      predictType(record, this);
    } catch (fault) {
      record.fault = fault;
      record.merged = completeDefinition({ source: record.definition.source });
    }
  }

  addReader(name: string, reader: BeanRecord): void {
    for (const key of [name, this.canonicalName(name)]) {
      const known = this.#readers.get(key) ?? reader;
      if (known instanceof Set) known.add(reader);
      else this.#readers.set(key, known === reader ? reader : new Set([known, reader]));
    }
  }

  #markStale(record: BeanRecord): void {
    this.#stale.push(record);
    if (!record.mayBePlain) forgetAncestry(record);
    this.#markReadersStale(record.name);
  }

  #markReadersStale(name: string): void {
    for (let changed = this.#readers.has(name) ? [name] : NO_NAMES; changed.length > 0;) {
      const readers = changed.flatMap((each) => this.#takeReaders(each));
      for (const reader of readers) {
        this.#stale.push(reader);
        forgetAncestry(reader);
      }
      changed = readers.map((reader) => reader.name);
    }
    this.revision++;
    this.#onChange();
  }

  #takeReaders(name: string): BeanRecord[] {
    const known = this.#readers.get(name);
    this.#readers.delete(name);
    return known instanceof Set ? [...known] : known === undefined ? [] : [known];
  }

  #unlist(record: BeanRecord): void {
    record.isRemoved = true;
    this.#handedOut.delete(record);
    this.index.remove(record);
    if (record.product !== undefined) this.index.remove(record.product);
  }

  #checkAlias(name: string, alias: string): void {
    if (checkBeanName(`An alias of '${name}'`, alias) === name || this.#aliases.get(alias) === name) return;
    const first = this.#aliased.has(alias) ? this.#aliases.get(name) : undefined;
    for (let link = first; link !== undefined; link = this.#aliases.get(link)) {
      if (link !== alias) continue;
      throw new BeanweaveError(
        'INVALID_NAME',
        `'${alias}' cannot be an alias of '${name}', which already stands for it.`,
      );
    }
    this.#checkFree(alias);
  }

  #checkFree(name: string, newcomer?: BeanDefinition): void {
    if (this.#allowsOverriding || !(this.#records.has(name) || this.#aliases.has(name))) return;
    const existing = this.#records.get(name)?.definition;
    const holder = existing ? `a bean${describeOrigin(existing)}` : `an alias of '${this.canonicalName(name)}'`;
    throw new BeanweaveError(
      'DUPLICATE_BEAN',
      `Cannot register ${newcomer ? `'${name}'${describeOrigin(newcomer)}` : `the alias '${name}'`}: ` +
        `that is already the name of ${holder}.\nRename one of them, or set allowBeanDefinitionOverriding.`,
    );
  }
}

// A second bean of the same class, under another name, does not claim them again.
function componentAliases(name: string, definition: BeanDefinition): readonly string[] | undefined {
  const aliases = definition.class && optionsOf(classAnnotations(definition.class), Component)?.aliases;
  return aliases && beanNameOf(definition.class!) === name ? aliases : undefined;
}

function describeOrigin(definition: BeanDefinition): string {
  const parts = [definition.class?.name, definition.source && describeSource(definition.source)].filter(Boolean);
  return parts.length === 0 ? '' : ` (${parts.join(', ')})`;
}
