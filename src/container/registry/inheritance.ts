import { didYouMean } from '../../metadata/similar-names.js';
import type { BeanDefinition, MergedBeanDefinition } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/definition-checks.js';
import {
  completeDefinition,
  inheritSettings,
  joinTables,
  TABLES,
  type TableName,
} from '../definition/merge-definition.js';
import type { BeanRecord } from './bean-record.js';

/** What the working out of ancestries needs of a registry. */
export interface Family {
  readonly parent: Family | undefined;
  holderOf(record: BeanRecord): Family;
  peek(name: string): BeanRecord | undefined;
  names(): string[];
  /** Has the record merged again, and its ancestry forgotten, when the definition of that name changes. */
  addReader(name: string, reader: BeanRecord): void;
}

/** A definition laid over those of its ancestors. Each is worked out from its parent's, so a chain takes linear time. */
interface Ancestry extends Record<TableName, object | undefined | typeof UNJOINED> {
  readonly own: BeanDefinition;
  readonly parent: Ancestry | undefined;
  readonly settings: BeanDefinition;
}

/** A table that nobody has asked for. A chain in which each link adds a property would otherwise take quadratic room. */
const UNJOINED: unique symbol = Symbol('unjoined');

/** Tables of so many entries are copied at once, which costs less than to remember that they are not. */
const FEW = 32;
const large: WeakSet<object> = /* @__PURE__ */ new WeakSet();

const known: WeakMap<BeanRecord, Ancestry | Error> = /* @__PURE__ */ new WeakMap();

export function forgetAncestry(record: BeanRecord): void {
  known.delete(record);
}

/** The merged definition of a record that has a parent. */
export function mergeWithAncestors(record: BeanRecord, family: Family): MergedBeanDefinition {
  const ancestry = ancestryOf(record, family);
  const merged = completeDefinition(record.isInner ? { ...ancestry.settings, scope: 'prototype' } : ancestry.settings);
  for (const key of TABLES) {
    const table = ancestry[key];
    if (table === UNJOINED) Object.defineProperty(merged, key, { enumerable: true, get: () => tableOf(ancestry, key) });
    else if (table !== undefined) (merged as Record<TableName, unknown>)[key] = table;
  }
  return merged;
}

function ancestryOf(record: BeanRecord, family: Family): Ancestry {
  const unknown = new Set<BeanRecord>();
  let last: Ancestry | Error | undefined;
  for (let member = record; (last = known.get(member)) === undefined;) {
    unknown.add(member);
    const { name, definition } = member;
    if (definition.parent === undefined) break;
    const holder = family.holderOf(member);
    holder.addReader(definition.parent, member);
    const parent = parentOf(member, holder);
    if (parent === undefined) {
      const similar = didYouMean(definition.parent, family.names());
      last = invalidDefinition(`the parent '${definition.parent}' of '${name}' is not defined.${similar}`);
      break;
    }
    if (unknown.has(parent)) {
      const path = [...unknown, parent].map((each) => each.name).join(' -> ');
      last = invalidDefinition(`definitions inherit from each other: ${path}. Remove one 'parent'.`);
      break;
    }
    member = parent;
  }
  for (const member of [...unknown].toReversed()) {
    if (!(last instanceof Error)) last = extend(last, member.definition);
    known.set(member, last);
  }
  if (last instanceof Error) throw last;
  return last!;
}

function parentOf({ name, definition }: BeanRecord, holder: Family): BeanRecord | undefined {
  // A definition may extend the one of the same name in the parent factory.
  let family = definition.parent === name ? holder.parent : holder;
  while (family !== undefined && family.peek(definition.parent!) === undefined) family = family.parent;
  return family?.peek(definition.parent!);
}

function extend(parent: Ancestry | undefined, own: BeanDefinition): Ancestry {
  const settings = inheritSettings(parent?.settings ?? {}, own);
  const table = (key: TableName): Ancestry[TableName] => {
    const inherited = parent?.[key];
    if (own[key] === undefined) return inherited;
    return inherited === UNJOINED || isLarge(inherited) ? UNJOINED : joinTables([inherited, own[key]]);
  };
  return {
    own,
    parent,
    settings,
    args: table('args'),
    properties: table('properties'),
    lookupMethods: table('lookupMethods'),
    replacedMethods: table('replacedMethods'),
  };
}

function isLarge(table: object | undefined): boolean {
  if (table !== undefined && !large.has(table) && Object.keys(table).length > FEW) large.add(table);
  return large.has(table!);
}

function tableOf(ancestry: Ancestry, key: TableName): object | undefined {
  const table = ancestry[key];
  if (table !== UNJOINED) return table;
  const parent = ancestry.parent!;
  const layers: (object | undefined)[] = [];
  let link = parent;
  for (; link[key] === UNJOINED; link = link.parent!) layers.push(link.own[key]);
  layers.push(link[key] as object | undefined);
  // The parent keeps its own too, for the sake of its other children.
  const inherited = (parent[key] = joinTables(layers.toReversed()));
  return (ancestry[key] = joinTables([inherited, ancestry.own[key]]));
}
