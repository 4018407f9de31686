import { FileError } from '../file-error.js';
import { TextIndex, IntList, TextList } from '../packed.js';
import type { Collection, Value, ValueTree } from '../value-tree.js';
import { isFlowIndicator, isGap, NEEDS_QUOTES, type Cursor } from './cursor.js';

const MAX_ALIASED = 100_000;
const CORE = 'tag:yaml.org,2002:';
const NULL = /^(?:~|null|Null|NULL)$/;
const BOOLEAN = /^(?:true|True|TRUE|false|False|FALSE)$/;

/** The tags that say no more than a scalar shows, and what each may stand before. */
const SCALAR_TAGS: ReadonlyMap<string, RegExp> = new Map([
  ['!', /^/],
  [`${CORE}str`, /^/],
  [`${CORE}null`, /^(?:~|null|Null|NULL)?$/],
  [`${CORE}bool`, BOOLEAN],
  [`${CORE}int`, /^(?:[-+]?\d+|0o[0-7]+|0x[\da-fA-F]+)$/],
  [`${CORE}float`, /^(?:[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[-+]?\d+)?|[-+]?\.inf|\.nan)$/i],
]);

const COLLECTION_TAGS = [`${CORE}seq`, `${CORE}map`];

/** A scalar that may yet prove to be a key. */
export interface Scalar {
  readonly text: string;
  readonly isPlain: boolean;
  readonly line: number;
}

export type Content = Scalar | Value;

/** What may stand before a value. */
export interface Properties {
  anchor?: string;
  tag?: string;
  readonly line: number;
}

/** Gives meaning to what is read: anchors, aliases, tags, keys and merges. */
export class Nodes {
  /** What each `%TAG` handle of the document stands for. */
  readonly tagPrefixes: Map<string, string> = new Map();
  readonly #cursor: Cursor;
  readonly #tree: ValueTree;
  readonly #anchorNames: TextList = new TextList();
  readonly #anchorValues: IntList = new IntList();
  readonly #anchors: TextIndex = new TextIndex((position) => this.#anchorNames.get(position));
  #aliased: number = 0;

  constructor(cursor: Cursor, tree: ValueTree) {
    this.#cursor = cursor;
    this.#tree = tree;
  }

  /** Reads the anchor and the tag that come next on this line, if any do. */
  readProperties(): Properties | undefined {
    const cursor = this.#cursor;
    let properties: Properties | undefined;
    for (; cursor.next === '&' || cursor.next === '!'; cursor.skipBlanks()) {
      const word = this.#readWord();
      if (word === '&' || /[[{]/.test(cursor.next)) throw cursor.fault(NEEDS_QUOTES);
      const one = word.startsWith('&') ? { anchor: word.slice(1) } : { tag: this.#resolveTag(word) };
      if (one.tag !== undefined && !SCALAR_TAGS.has(one.tag) && !COLLECTION_TAGS.includes(one.tag))
        throw cursor.fault(NEEDS_QUOTES);
      properties = this.join(properties, { ...one, line: cursor.line });
    }
    return properties;
  }

  join(first: Properties | undefined, second: Properties | undefined): Properties | undefined {
    if ((first?.anchor && second?.anchor) || (first?.tag && second?.tag)) {
      throw this.#cursor.fault('A value may have one anchor and one tag.', second.line);
    }
    return first && second ? { ...first, ...second } : (first ?? second);
  }

  readAlias(): Value {
    const cursor = this.#cursor;
    const anchor = this.#anchors.get(this.#readWord().slice(1));
    if (anchor < 0) throw cursor.fault('No finished anchor comes before this alias. Quote a value that starts with *.');
    const value = this.#anchorValues.get(anchor);
    if ((this.#aliased += this.#tree.sizeOf(value)) <= MAX_ALIASED) return value;
    const problem = 'The aliases stand for over 100,000 values, which is the limit.';
    throw new FileError('FILE_LIMIT', cursor.file, cursor.line, problem);
  }

  /** A scalar keeps its spelling, so `007` and `1.10` are not lost to numbers. */
  valueOf(content: Content, properties: Properties | undefined): Value {
    const tag = properties?.tag;
    if (tag !== undefined && !this.#fits(tag, content)) throw this.#cursor.fault(NEEDS_QUOTES, properties!.line);
    let value: Value;
    if (typeof content === 'number') value = content;
    else {
      const { text, isPlain, line } = content;
      const isTyped = text.length <= 5 && (tag === undefined ? isPlain : tag !== '!' && tag !== `${CORE}str`);
      const meant = !isTyped ? text : NULL.test(text) ? null : BOOLEAN.test(text) ? text.toLowerCase() : text;
      value = this.#tree.scalar(meant, line);
    }
    if (properties?.anchor !== undefined) {
      this.#anchorValues.push(value);
      this.#anchors.set(properties.anchor, this.#anchorNames.push(properties.anchor));
    }
    return value;
  }

  /** Adds a member to a mapping. The key is checked before the value is read, so that the first fault is told. */
  addMember(
    mapping: Collection,
    key: Content,
    properties: Properties | undefined,
    line: number,
    read: () => Value,
  ): void {
    if (typeof key === 'number') throw this.#cursor.fault('A key must be text. Quote one that is in brackets.', line);
    if (properties !== undefined) this.valueOf(key, properties);
    const member = this.#tree.addName(mapping, key.text, line);
    if (key.text === '<<' && key.isPlain) this.#tree.merge(mapping, read(), line);
    else this.#tree.setValue(member, read());
  }

  #fits(tag: string, content: Content): boolean {
    if (typeof content !== 'number') return SCALAR_TAGS.get(tag)?.test(content.text) ?? false;
    return tag === '!' || tag === CORE + (this.#tree.kindOf(content) === 'list' ? 'seq' : 'map');
  }

  #readWord(): string {
    const cursor = this.#cursor;
    const start = cursor.at;
    const isVerbatim = cursor.text.startsWith('!<', start);
    while (!isGap(cursor.next) && (isVerbatim || !isFlowIndicator(cursor.next))) cursor.at++;
    return cursor.text.slice(start, cursor.at);
  }

  #resolveTag(written: string): string {
    if (written.startsWith('!<') && written.endsWith('>')) return written.slice(2, -1);
    const handle = written.slice(0, written.lastIndexOf('!') + 1);
    const prefix = this.tagPrefixes.get(handle) ?? (handle === '!!' ? CORE : handle);
    return written === '!' ? written : prefix + written.slice(handle.length);
  }
}
