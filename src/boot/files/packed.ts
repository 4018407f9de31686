// A file of 10 MB can hold five million values. As objects, strings and entries of a Map they would need over a
// gigabyte of heap, so numbers are kept in typed arrays and short texts are joined into long ones.

const CHUNK = 512;
const LONGEST_JOINED = 200;

export class IntList {
  #items: Int32Array = new Int32Array(16);
  length: number = 0;

  /** Gives the position of the item. */
  push(item: number): number {
    if (this.length === this.#items.length) {
      const items = new Int32Array(this.length * 2);
      items.set(this.#items);
      this.#items = items;
    }
    this.#items[this.length] = item;
    return this.length++;
  }

  get(position: number): number {
    return this.#items[position]!;
  }

  set(position: number, item: number): void {
    this.#items[position] = item;
  }
}

export class TextList {
  readonly #chunks: string[] = [];
  /** Where each text ends in its chunk. */
  readonly #ends: IntList = new IntList();
  /** Not copied, since an alias may repeat one many times. */
  readonly #long: Map<number, string> = new Map();
  #latest: string[] = [];

  /** Gives the position of the text. */
  push(text: string): number {
    const position = this.#ends.length;
    const short = text.length > LONGEST_JOINED ? '' : text;
    if (short !== text) this.#long.set(position, text);
    this.#ends.push(this.#startOf(position) + short.length);
    if (this.#latest.push(short) === CHUNK) {
      this.#chunks.push(this.#latest.join(''));
      this.#latest = [];
    }
    return position;
  }

  get(position: number): string {
    const chunk = this.#chunks[Math.floor(position / CHUNK)];
    const short = chunk?.slice(this.#startOf(position), this.#ends.get(position)) ?? this.#latest[position % CHUNK]!;
    return short || (this.#long.get(position) ?? '');
  }

  #startOf(position: number): number {
    return position % CHUNK === 0 ? 0 : this.#ends.get(position - 1);
  }
}

/** A map from texts to positions. It keeps only their hashes, and asks for the text of a position to be sure. */
export class TextIndex {
  readonly #textAt: (position: number) => string;
  /** Pairs of a hash and a position from 1, by open addressing. */
  #slots: Int32Array = new Int32Array(16);
  #size: number = 0;

  constructor(textAt: (position: number) => string) {
    this.#textAt = textAt;
  }

  /** -1 for a text that it lacks. */
  get(text: string): number {
    return this.#slots[this.#slotOf(text, hashOf(text)) + 1]! - 1;
  }

  /** Gives the position that the text had, or -1. */
  set(text: string, position: number): number {
    const hash = hashOf(text);
    const slot = this.#slotOf(text, hash);
    const previous = this.#slots[slot + 1]! - 1;
    this.#slots[slot] = hash;
    this.#slots[slot + 1] = position + 1;
    if (previous < 0 && ++this.#size * 3 > this.#slots.length) this.#grow();
    return previous;
  }

  /** Without a text, the next free one. */
  #slotOf(text: string | undefined, hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = hash & mask;
    while (slots[slot + 1] !== 0) {
      if (text !== undefined && slots[slot] === hash && this.#textAt(slots[slot + 1]! - 1) === text) break;
      slot = (slot + 2) & mask;
    }
    return slot;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(old.length * 2);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = this.#slotOf(undefined, old[from]!);
      this.#slots[to] = old[from]!;
      this.#slots[to + 1] = old[from + 1]!;
    }
  }
}

// FNV-1a, with the high bits folded into the low ones that choose the slot.
function hashOf(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash ^ (hash >>> 15);
}

/** Puts a text together. With `+=`, each part would cost 32 bytes until the text is read. */
export class TextBuilder {
  #joined: string = '';
  #parts: string[] = [];

  add(part: string): this {
    if (this.#parts.push(part) === CHUNK) {
      this.#joined += this.#parts.join('');
      this.#parts = [];
    }
    return this;
  }

  toString(): string {
    return this.#joined + this.#parts.join('');
  }
}

/** Like `replace` with a global pattern, which holds all its matches at once. */
export function replaceEach(text: string, pattern: RegExp, replacement: (match: string) => string): string {
  const result = new TextBuilder();
  let done = (pattern.lastIndex = 0);
  for (let match; (match = pattern.exec(text)); done = pattern.lastIndex) {
    result.add(text.slice(done, match.index)).add(replacement(match[0]));
  }
  return done === 0 ? text : result.add(text.slice(done)).toString();
}
