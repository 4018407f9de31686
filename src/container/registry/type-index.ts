import { isSameType, lineageOf } from '../../metadata/lineage.js';
import { certainTypesOf } from '../../metadata/recorded/products.js';
import { identityOf } from '../../metadata/type-identity.js';
import type { Type } from '../../metadata/types.js';
import type { BeanRecord } from './bean-record.js';

const NONE: readonly BeanRecord[] = [];
const NO_TYPES: readonly Type[] = [];

/** Finds beans by any class or interface that they have, in the order of registration. */
export class TypeIndex {
  readonly #lists = new Map<Type, BeanRecord[]>();
  /** Sorted when they are next read, since `Object` lists every bean and is seldom asked for. */
  readonly #unsorted = new Set<BeanRecord[]>();
  /** The tokens among the types that stand for a class which the source transform knows only by name. */
  readonly #standIns = new Set<Type>();
  /** The beans whose type will be known only once they are made. */
  readonly untyped: Set<BeanRecord> = new Set();
  /** Counts the changes. */
  revision: number = 0;
  readonly #onChange: () => void;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  /** The list is the index's own: copy it before making any bean. */
  find(type: Type): readonly BeanRecord[] {
    const key = identityOf(type);
    const alike = this.#standIns.size > 0 || isStandIn(key) ? this.#alike(key) : NO_TYPES;
    if (alike.length > 0) {
      const records = new Set([key, ...alike].flatMap((each) => this.#lists.get(each) ?? NONE));
      return [...records].toSorted((a, b) => a.position - b.position);
    }
    const list = this.#lists.get(key);
    if (list !== undefined && list.length > 1 && this.#unsorted.delete(list))
      list.sort((a, b) => a.position - b.position);
    return list ?? NONE;
  }

  /** The other types in the index that stand for this one, or that it stands for. */
  #alike(key: Type): Type[] {
    const others = isStandIn(key) ? this.#lists.keys() : this.#standIns;
    return [...others].filter((other) => other !== key && isSameType(other, key));
  }

  /** The plain component that a type stands for, if no other bean has the type. */
  findPlain(type: unknown): BeanRecord | undefined {
    const list = this.#lists.get(type as Type);
    return list?.length === 1 && list[0]!.plainDependencies !== undefined ? list[0] : undefined;
  }

  /** Lists a bean under its own type and, if it has one, under the type that its definition declares. */
  put(record: BeanRecord, declared: Type | undefined): void {
    let types = lineageOf(record.type ?? Object);
    if (declared !== undefined && !types.includes(declared)) types = withLineage(types, declared);
    if (record.gains !== undefined) types = record.gains.reduce(withLineage, types);
    if (record.recorded !== undefined)
      for (const { type } of certainTypesOf(record.recorded)) types = withLineage(types, type!);
    if (record.type === undefined || record.isGuessed) this.untyped.add(record);
    else if (this.untyped.size > 0 && this.untyped.delete(record)) this.revision++;
    const before = record.indexedAs;
    if (types === before) return;
    if (before !== undefined) for (const type of before) if (!types.includes(type)) this.#unlist(record, type);
    for (let at = 0; at < types.length; at++) if (!before?.includes(types[at]!)) this.#list(record, types[at]!);
    record.indexedAs = types;
    this.revision++;
    this.#onChange();
  }

  remove(record: BeanRecord): void {
    for (const type of record.indexedAs ?? []) this.#unlist(record, type);
    record.indexedAs = undefined;
    this.untyped.delete(record);
    this.revision++;
  }

  #list(record: BeanRecord, type: Type): void {
    const list = this.#lists.get(type);
    if (list === undefined && isStandIn(type)) this.#standIns.add(type);
    if (list === undefined) return void this.#lists.set(type, [record]);
    if (list.length > 0 && list[list.length - 1]!.position > record.position) this.#unsorted.add(list);
    list.push(record);
  }

  #unlist(record: BeanRecord, type: Type): void {
    const list = this.#lists.get(type)!;
    list.splice(list.lastIndexOf(record), 1);
  }
}

function isStandIn(type: Type): boolean {
  return typeof type === 'object' && type.standsFor !== undefined && type.generic === undefined;
}

function withLineage(types: readonly Type[], added: Type): readonly Type[] {
  return [...new Set([...types, ...lineageOf(added)])];
}
