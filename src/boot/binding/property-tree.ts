import { SystemEnvironmentPropertySource, type PropertySource } from '../../index.js';
import { relaxed } from '../files/document.js';

const SEGMENT = /\[([^\][]*)\]|[^.[]+/g;
const VARIABLE_SEGMENT = /[^_.]+/g;

/** A property on its way down to the field that takes it. It goes one way only, so it is moved and never copied. */
export class Leaf {
  readonly source: PropertySource;
  readonly key: string;
  /** Above 1, it is item 0 of a list of values and stands for the following ones too, of which there may be millions. */
  items: number = 1;
  #at: number;

  constructor(source: PropertySource, key: string, at: number = 0) {
    this.source = source;
    this.key = key;
    this.#at = at;
  }

  /** In an environment variable, `_` may stand between two names or inside one. */
  get isVariable(): boolean {
    return this.source instanceof SystemEnvironmentPropertySource;
  }

  /** The name or the position that comes next. */
  get next(): string | undefined {
    return this.ahead(1)[0];
  }

  /** Whether all that is to come is the positions of the items that it stands for. */
  get isWholeList(): boolean {
    return this.items > 1 && this.ahead(2).length === 1;
  }

  /** The names and positions that are still to come, or so many of them. */
  ahead(most: number = Infinity): string[] {
    const { isVariable } = this;
    const pattern = isVariable ? VARIABLE_SEGMENT : SEGMENT;
    const names: string[] = [];
    pattern.lastIndex = this.#at;
    for (let match; names.length < most && (match = pattern.exec(this.key));) {
      names.push(isVariable ? match[0].toLowerCase() : (match[1] ?? match[0]));
    }
    return names;
  }

  advance(count: number): this {
    const pattern = this.isVariable ? VARIABLE_SEGMENT : SEGMENT;
    pattern.lastIndex = this.#at;
    for (let done = 0; done < count; done++) pattern.test(this.key);
    this.#at = pattern.lastIndex;
    return this;
  }

  keyOfItem(position: number): string {
    return position === 0 ? this.key : `${this.key.slice(0, -3)}[${position}]`;
  }

  item(position: number): Leaf {
    return new Leaf(this.source, this.keyOfItem(position), this.#at);
  }
}

/** The properties at and under one key, the winning ones first. */
export type Branch = readonly Leaf[];

export function branchAt(sources: readonly PropertySource[], prefix: string): Branch {
  const steps = Array.from(prefix.matchAll(new RegExp(SEGMENT)), ([whole, inBrackets]) =>
    nameTaker([inBrackets ?? whole]),
  );
  const branch: Leaf[] = [];
  for (const source of sources) {
    let list: Leaf | undefined;
    for (const key of source.keys()) {
      const leaf = new Leaf(source, key);
      if (!steps.every((take) => take(leaf) !== undefined) || source.getProperty(key) == null) continue;
      if (key === list?.keyOfItem(list.items)) list.items++;
      else {
        branch.push(leaf);
        list = key.endsWith('[0]') && !leaf.isVariable && leaf.next !== undefined ? leaf : undefined;
      }
    }
  }
  return branch;
}

/** Gives which of the names a leaf lies under, in any spelling, and moves it past. `APP_MAX_SIZE` goes to `maxSize` before `max`. */
function nameTaker(names: readonly string[]): (leaf: Leaf) => string | undefined {
  const exact = new Set(names);
  const byRelaxed = new Map(names.map((name) => [relaxed(name), name]));
  const longest = names.reduce((most, name) => Math.max(most, name.length), 1);
  return (leaf) => {
    const ahead = leaf.ahead(leaf.isVariable ? longest : 1);
    for (let count = ahead.length; count > 0; count--) {
      const written = ahead.slice(0, count).join('');
      const name = count === 1 && exact.has(written) ? written : byRelaxed.get(relaxed(written));
      if (name === undefined) continue;
      leaf.advance(count);
      return name;
    }
    return undefined;
  };
}

export interface Division {
  readonly named: Map<string, Branch>;
  /** What lies under none of the names. */
  readonly others: Branch;
}

/** Sorts what is under a branch by names. */
export function divide(branch: Branch, names: readonly string[]): Division {
  const leaves = below(branch, false);
  if (names.length === 0) return { named: new Map(), others: leaves };
  const take = nameTaker(names);
  const others: Leaf[] = [];
  return { named: groupBy(leaves, (leaf) => take(leaf) ?? void others.push(leaf)), others };
}

/** Sorts by the keys as they are written. With `isFlat`, all the rest of a key is one name, dots included. */
export function divideByKeys(branch: Branch, isFlat: boolean): Map<string, Branch> {
  const leaves = below(branch, isFlat);
  const ownName = (leaf: Leaf): string[] => leaf.ahead(isFlat ? Infinity : 1);
  // A variable has lost its dashes and capitals, and takes them from a key in another source where there is one.
  const byRelaxed = new Map<string, string>();
  for (const leaf of leaves.some(({ isVariable }) => isVariable) ? leaves : []) {
    const name = ownName(leaf).join('.');
    if (!leaf.isVariable) byRelaxed.set(relaxed(name.replaceAll('.', '')), name);
  }
  return groupBy(leaves, (leaf) => {
    const own = ownName(leaf);
    const ahead = leaf.isVariable && byRelaxed.size > 0 ? leaf.ahead() : [];
    for (let count = ahead.length; count >= own.length; count--) {
      const known = byRelaxed.get(relaxed(ahead.slice(0, count).join('')));
      if (known === undefined) continue;
      leaf.advance(count);
      return known;
    }
    leaf.advance(own.length);
    return own.join('.');
  });
}

/** The items of a list one by one, if they stand in order from 0, so that a long list needs no table of them. */
export function itemsInOrder(branch: Branch): Iterable<Branch> | undefined {
  const [first] = branch as [Leaf];
  if (branch.length === 1 && first.isWholeList) return valuesOf(first);
  let position = -1;
  const follows = ({ next, isWholeList }: Leaf): boolean =>
    !isWholeList && ((position >= 0 && next === String(position)) || next === String(++position));
  return branch.every(follows) ? runsOf(branch) : undefined;
}

function* valuesOf(list: Leaf): Generator<Branch> {
  for (let position = 0; position < list.items; position++) yield [list.item(position).advance(1)];
}

function* runsOf(branch: Branch): Generator<Branch> {
  for (let start = 0, end = 0; start < branch.length; start = end) {
    const { next } = branch[start]!;
    while (branch[end]?.next === next) branch[end++]!.advance(1);
    yield branch.slice(start, end);
  }
}

// Here and in `groupBy`, a branch that loses nothing is handed on as it is, or each of 100 levels would hold a copy.
function below(branch: Branch, isFlat: boolean): Branch {
  const parts = (leaf: Leaf): boolean => (isFlat ? leaf.items > 1 : leaf.isWholeList);
  if (branch.every((leaf) => leaf.next !== undefined && !parts(leaf))) return branch;
  return branch.flatMap((leaf) => {
    if (parts(leaf)) return Array.from({ length: leaf.items }, (_, position) => leaf.item(position));
    return leaf.next === undefined ? [] : leaf;
  });
}

function groupBy(leaves: Branch, nameOf: (leaf: Leaf) => string | undefined): Map<string, Branch> {
  const groups = new Map<string, Leaf[]>();
  for (const leaf of leaves) {
    const name = nameOf(leaf);
    if (name === undefined) continue;
    const group = groups.get(name);
    // A `push` would make room for 17.
    if (group === undefined || group.length < 4) groups.set(name, group?.concat(leaf) ?? [leaf]);
    else group.push(leaf);
  }
  const [first] = groups;
  return first?.[1].length === leaves.length ? new Map([[first[0], leaves]]) : groups;
}
