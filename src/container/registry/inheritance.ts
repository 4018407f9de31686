import { didYouMean } from '../../metadata/similar-names.js';
import type { BeanDefinition, MergedBeanDefinition } from '../definition/bean-definition.js';
import { invalidDefinition } from '../definition/definition-checks.js';
import {
  completeDefinition,
  inheritSettings,
  joinTables,
  TABLES,
  type Tables,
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
interface Ancestry {
  readonly own: BeanDefinition;
  readonly parent: Ancestry | undefined;
  readonly settings: BeanDefinition;
  /** Absent until they are asked for. A chain in which each link adds a property would otherwise take quadratic room. */
  tables: Tables | undefined;
  /** The number of their entries, once they are there. */
  size: number;
}

/** Tables of so many entries are copied at once, which costs less than to remember that they are not. */
const FEW = 32;

const known: WeakMap<BeanRecord, Ancestry | Error> = /* @__PURE__ */ new WeakMap();

export function forgetAncestry(record: BeanRecord): void {
  known.delete(record);
}

/** The merged definition of a record that has a parent. */
export function mergeWithAncestors(record: BeanRecord, family: Family): MergedBeanDefinition {
  const ancestry = ancestryOf(record, family);
  const merged = completeDefinition(record.isInner ? { ...ancestry.settings, scope: 'prototype' } : ancestry.settings);
  if (ancestry.tables !== undefined || !merged.abstract) return Object.assign(merged, tablesOf(ancestry));
  for (const key of TABLES)
    Object.defineProperty(merged, key, { enumerable: true, get: () => tablesOf(ancestry)[key] });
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
  const ancestry: Ancestry = { own, parent, settings, tables: undefined, size: Infinity };
  if (parent === undefined || parent.size <= FEW || !own.abstract) tablesOf(ancestry);
  return ancestry;
}

function tablesOf(ancestry: Ancestry): Tables {
  if (ancestry.tables !== undefined) return ancestry.tables;
  const above: Ancestry[] = [];
  for (let link = ancestry.parent; link !== undefined; link = link.tables ? undefined : link.parent) above.push(link);
  // The parent keeps its own too, for the sake of its other children.
  if (above.length > 1) keep(above[0]!, joinTables(above.toReversed().map(({ tables, own }) => tables ?? own)));
  return keep(ancestry, joinTables([above[0]?.tables ?? {}, ancestry.own]));
}

function keep(ancestry: Ancestry, tables: Tables): Tables {
  ancestry.size = TABLES.reduce((size, key) => size + Object.keys(tables[key] ?? []).length, 0);
  return (ancestry.tables = tables);
}
