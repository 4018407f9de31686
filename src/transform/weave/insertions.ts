import type MagicString from 'magic-string';
import type { Span } from 'oxc-parser';

interface Insertion {
  readonly at: number;
  readonly text: string;
  /** Orders those at one position: what closes comes first, from inside out, and then what opens, from outside in. */
  readonly rank: number;
  /** Among equal ranks. */
  readonly turn: number;
}

const FAR = 2 ** 30;
const WORD = /[\p{ID_Continue}$\\]/u;

/** Edits that nest rightly, in whatever order they were made. Of two around the same text, the later is further out. */
export class Insertions {
  readonly #list: Insertion[] = [];
  readonly #removals: Span[] = [];

  wrap({ start, end }: Span, open: string, close: string): void {
    const [rank, turn] = [FAR - (end - start), this.#list.length];
    this.#list.push({ at: start, text: open, rank, turn: -turn }, { at: end, text: close, rank: -rank, turn });
  }

  /** Adds text between what ends at a position and what starts there. */
  insert(at: number, text: string): void {
    this.#list.push({ at, text, rank: 0, turn: this.#list.length });
  }

  /** The same, ahead of what was inserted there so far. */
  insertFirst(at: number, text: string): void {
    this.#list.push({ at, text, rank: -1, turn: -this.#list.length });
  }

  remove(start: number, end: number): void {
    if (start < end) this.#removals.push({ start, end });
  }

  applyTo(edits: MagicString): void {
    for (const { start, end } of this.#removals) edits.remove(start, end);
    this.#list.sort((a, b) => a.at - b.at || a.rank - b.rank || a.turn - b.turn);
    for (const { at, text } of this.#list) {
      if (text === '') continue;
      // Minified code has no space after `default`, `else` or `return` where a bracket follows.
      const gap = WORD.test(text[0]!) && WORD.test(edits.original[at - 1] ?? '') ? ' ' : '';
      edits.appendLeft(at, gap + text);
    }
  }
}
