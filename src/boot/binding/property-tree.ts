import { SystemEnvironmentPropertySource, type PropertySource } from '../../index.js';
import { relaxed } from '../files/written-source.js';

/** A property, seen from some way down its key. */
export interface Leaf {
  readonly source: PropertySource;
  readonly key: string;
  /** The names and positions that are still to come. */
  readonly rest: readonly string[];
  /** In an environment variable, `_` may stand between two names or inside one. */
  readonly isVariable: boolean;
}

/** The properties at and under one key, the winning ones first. */
export type Branch = readonly Leaf[];

export function segmentsOf(key: string): string[] {
  return Array.from(key.matchAll(/\[([^\][]*)\]|[^.[]+/g), ([whole, inBrackets]) => inBrackets ?? whole);
}

export function branchAt(sources: readonly PropertySource[], prefix: string): Branch {
  const all = sources.flatMap((source) => {
    const isVariable = source instanceof SystemEnvironmentPropertySource;
    const split = (key: string): string[] =>
      isVariable ? (key.toLowerCase().match(/[^_.]+/g) ?? []) : segmentsOf(key);
    const keys = [...source.keys()].filter((key) => source.getProperty(key) != null);
    return keys.map((key): Leaf => ({ source, key, rest: split(key), isVariable }));
  });
  return segmentsOf(prefix).reduce<Branch>((branch, name) => divide(branch, [name]).named.get(name) ?? [], all);
}

export interface Division {
  readonly named: Map<string, Leaf[]>;
  /** What lies under none of the names. */
  readonly others: Leaf[];
}

/** Sorts what is under a branch by names, in any spelling. `APP_MAX_SIZE` goes to `maxSize` before `max`. */
export function divide(branch: Branch, names: readonly string[]): Division {
  const exact = new Set(names);
  const byRelaxed = new Map(names.map((name) => [relaxed(name), name]));
  const division: Division = { named: new Map(), others: [] };
  for (const leaf of branch) {
    const { rest, isVariable } = leaf;
    if (rest.length === 0) continue;
    const nameOf = (count: number): string | undefined =>
      count === 1 && exact.has(rest[0]!) ? rest[0] : byRelaxed.get(relaxed(rest.slice(0, count).join('')));
    let taken = isVariable ? rest.length : 1;
    while (taken > 0 && nameOf(taken) === undefined) taken--;
    if (taken === 0) division.others.push(leaf);
    else add(division.named, nameOf(taken)!, { ...leaf, rest: rest.slice(taken) });
  }
  return division;
}

/** Sorts by the keys as they are written. With `isFlat`, all the rest of a key is one name, dots included. */
export function divideByKeys(branch: Branch, isFlat: boolean): Map<string, Leaf[]> {
  const nameOf = ({ rest }: Leaf): string => (isFlat ? rest.join('.') : rest[0]!);
  const leaves = branch.filter(({ rest }) => rest.length > 0);
  // A variable has lost its dashes and capitals, and takes them from a key in another source where there is one.
  const written = new Set(leaves.filter((leaf) => !leaf.isVariable).map(nameOf));
  const byRelaxed = new Map([...written].map((name) => [relaxed(name.replaceAll('.', '')), name]));
  const groups = new Map<string, Leaf[]>();
  for (const leaf of leaves) {
    const least = isFlat ? leaf.rest.length : 1;
    let taken = leaf.isVariable ? leaf.rest.length : least;
    const known = (): string | undefined =>
      leaf.isVariable ? byRelaxed.get(relaxed(leaf.rest.slice(0, taken).join(''))) : undefined;
    while (taken > least && known() === undefined) taken--;
    add(groups, known() ?? nameOf(leaf), { ...leaf, rest: leaf.rest.slice(taken) });
  }
  return groups;
}

function add(groups: Map<string, Leaf[]>, name: string, leaf: Leaf): void {
  if (groups.has(name)) groups.get(name)!.push(leaf);
  else groups.set(name, [leaf]);
}
