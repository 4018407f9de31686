import { GAP, type Gap } from './syntax-tree.js';

// Both matchers put each run between two wildcards at its leftmost fit. That leaves the most room for the runs after
// it, so no choice ever has to be taken back.

/** A test of names in which `*` stands for any run of characters. */
export function compileName(pattern: string): (name: string) => boolean {
  const runs = pattern.split('*');
  if (runs.length === 1) return (name) => name === pattern;
  const first = runs[0]!;
  const last = runs.at(-1)!;
  const middle = runs.slice(1, -1).filter((run) => run !== '');
  return (name) => {
    if (!name.startsWith(first) || !name.endsWith(last)) return false;
    let from = first.length;
    for (const run of middle) {
      const found = name.indexOf(run, from);
      if (found < 0) return false;
      from = found + run.length;
    }
    return from <= name.length - last.length;
  };
}

/** Tests a list of the given length, asking `fits` whether one entry of the pattern suits one place in the list. */
export type SequenceTest<Entry> = (length: number, fits: (entry: Entry, index: number) => boolean) => boolean;

/** A test of lists in which `..` stands for any number of entries. */
export function compileSequence<Entry>(pattern: readonly (Entry | Gap)[]): SequenceTest<Entry> {
  const runs: Entry[][] = [[]];
  for (const entry of pattern) {
    if (entry === GAP) runs.push([]);
    else runs.at(-1)!.push(entry);
  }
  const first = runs[0]!;
  if (runs.length === 1) return (length, fits) => length === first.length && runFits(first, 0, fits);
  const last = runs.at(-1)!;
  const middle = runs.slice(1, -1).filter((run) => run.length > 0);
  const least = pattern.length - (runs.length - 1);
  return (length, fits) => {
    const end = length - last.length;
    if (length < least || !runFits(first, 0, fits) || !runFits(last, end, fits)) return false;
    let from = first.length;
    for (const run of middle) {
      while (from + run.length <= end && !runFits(run, from, fits)) from++;
      from += run.length;
      if (from > end) return false;
    }
    return true;
  };
}

function runFits<Entry>(run: readonly Entry[], start: number, fits: (entry: Entry, index: number) => boolean): boolean {
  for (let offset = 0; offset < run.length; offset++) if (!fits(run[offset]!, start + offset)) return false;
  return true;
}
