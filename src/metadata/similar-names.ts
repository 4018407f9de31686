/** The candidates that look like a misspelling of `name`, nearest first. */
export function similarNames(name: string, candidates: Iterable<string>, most: number = 3): string[] {
  const wanted = name.toLowerCase();
  const limit = Math.min(4, Math.max(1, Math.floor(wanted.length / 3)));
  const near: { candidate: string; distance: number }[] = [];
  for (const candidate of new Set(candidates)) {
    if (candidate === name || Math.abs(candidate.length - wanted.length) > limit) continue;
    const distance = editDistance(wanted, candidate.toLowerCase());
    if (distance <= limit) near.push({ candidate, distance });
  }
  return near
    .toSorted((a, b) => a.distance - b.distance)
    .slice(0, most)
    .map(({ candidate }) => candidate);
}

/** A sentence to append to a message, with a leading space, or nothing when no name is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const near = similarNames(name, candidates);
  return near.length === 0 ? '' : ` Did you mean ${near.map((candidate) => `'${candidate}'`).join(' or ')}?`;
}

/** Whether a name is another with one slip of the hand: in case, or a letter dropped, doubled or swapped. */
export function isSlipFor(name: string, meant: string): boolean {
  if (name === meant || Math.abs(name.length - meant.length) > 1) return false;
  const [written, wanted] = [name.toLowerCase(), meant.toLowerCase()];
  // A new letter or a plural often makes another word, as in `Spring` and `hosts`.
  const isOtherWord = [...written].some((letter) => !wanted.includes(letter)) || written === `${wanted}s`;
  return !isOtherWord && editDistance(written, wanted) <= 1;
}

// Two swapped letters count as one edit, since that is the commonest slip.
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      let cost = Math.min(previous[j]! + 1, row[j - 1]! + 1, previous[j - 1]! + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) cost = Math.min(cost, older[j - 2]! + 1);
      row.push(cost);
    }
    older = previous;
    previous = row;
  }
  return previous[b.length]!;
}
