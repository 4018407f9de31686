import type { DocumentList } from './document.js';
import { MAX_NESTING, syntaxError, tooDeep } from './file-error.js';
import { IntList, TextIndex, TextList } from './packed.js';

/** A value in a tree, by its number. */
export type Value = number;
type Member = number;

const KINDS = ['null', 'text', 'list', 'mapping'] as const;
export type Kind = (typeof KINDS)[number];

const NONE = -1;
/** The line of a member that came by a merge, and that one of the same name may replace. */
const MERGED = 0;

/** A list or a mapping that is being read. */
export interface Collection {
  readonly value: Value;
  last: Member;
  names: TextIndex | undefined;
}

/** The nested values of a YAML or JSON file. A value may be in several collections, as that of an alias is. */
export class ValueTree {
  readonly #file: string;
  // For each value.
  readonly #kindsAndLines: IntList = new IntList();
  readonly #texts: TextList = new TextList();
  readonly #firstMembers: IntList = new IntList();
  // For each member of a collection.
  readonly #names: TextList = new TextList();
  readonly #nameLines: IntList = new IntList();
  readonly #values: IntList = new IntList();
  readonly #nextMembers: IntList = new IntList();
  readonly #nameOf = (member: Member): string => this.#names.get(member);
  #depth: number = 0;

  constructor(file: string) {
    this.#file = file;
  }

  /** `null` is no value at all. */
  scalar(text: string | null, line: number): Value {
    return this.#add(text === null ? 'null' : 'text', text ?? '', line);
  }

  open(kind: 'list' | 'mapping', line: number): Collection {
    if (++this.#depth > MAX_NESTING) throw tooDeep(this.#file, line);
    return { value: this.#add(kind, '', line), last: NONE, names: undefined };
  }

  close({ value }: Collection): Value {
    this.#depth--;
    return value;
  }

  addItem(list: Collection, value: Value): void {
    this.#append(list, '', 0, value);
  }

  /** Makes room for a member, whose value follows, and refuses a name that the mapping has already. */
  addName(mapping: Collection, name: string, line: number): Member {
    const known = mapping.names?.get(name) ?? NONE;
    if (known === NONE) return this.#appendNamed(mapping, name, line, NONE);
    const first = this.#nameLines.get(known);
    if (first !== MERGED) throw syntaxError(this.#file, line, `The key '${name}' is on line ${first} too. Keep one.`);
    this.#nameLines.set(known, line);
    return known;
  }

  setValue(member: Member, value: Value): void {
    this.#values.set(member, value);
  }

  /** YAML's `<<`: adds the members that the mapping lacks, from another or from each of a list. */
  merge(mapping: Collection, from: Value, line: number): void {
    const mergeOne = (other: Value): void => {
      if (this.kindOf(other) !== 'mapping')
        throw syntaxError(this.#file, line, "'<<' takes a mapping, or a list of them.");
      this.#eachMember(other, (value, member) => {
        const name = this.#nameOf(member);
        if ((mapping.names?.get(name) ?? NONE) === NONE) this.#appendNamed(mapping, name, MERGED, value);
      });
    };
    if (this.kindOf(from) === 'list') this.#eachMember(from, mergeOne);
    else mergeOne(from);
  }

  kindOf(value: Value): Kind {
    return KINDS[this.#kindsAndLines.get(value) & 3]!;
  }

  lineOf(value: Value): number {
    return this.#kindsAndLines.get(value) >> 2;
  }

  textOf(value: Value): string {
    return this.#texts.get(value);
  }

  /** How many values it is, written out. */
  sizeOf(value: Value): number {
    let size = 1;
    this.#eachMember(value, (each) => void (size += this.sizeOf(each)));
    return size;
  }

  /** Adds what a value holds to the latest document, under flat keys. */
  flatten(value: Value, into: DocumentList, key: string = '', depth: number = 0): void {
    if (depth > MAX_NESTING) throw tooDeep(this.#file, this.lineOf(value));
    const kind = this.kindOf(value);
    if (kind === 'text' || (kind === 'list' && this.#firstMembers.get(value) === NONE)) {
      return into.add(key, this.textOf(value), this.lineOf(value));
    }
    let position = 0;
    this.#eachMember(value, (each, member) => {
      const inner = kind === 'list' ? `${key}[${position++}]` : memberKey(key, this.#nameOf(member));
      this.flatten(each, into, inner, depth + 1);
    });
  }

  #eachMember(collection: Value, visit: (value: Value, member: Member) => void): void {
    for (let member = this.#firstMembers.get(collection); member !== NONE; member = this.#nextMembers.get(member)) {
      // The name `<<` is never given a value.
      if (this.#values.get(member) !== NONE) visit(this.#values.get(member), member);
    }
  }

  #add(kind: Kind, text: string, line: number): Value {
    this.#kindsAndLines.push((line << 2) | KINDS.indexOf(kind));
    this.#firstMembers.push(NONE);
    return this.#texts.push(text);
  }

  #appendNamed(mapping: Collection, name: string, line: number, value: Value): Member {
    const member = this.#append(mapping, name, line, value);
    (mapping.names ??= new TextIndex(this.#nameOf)).set(name, member);
    return member;
  }

  #append(collection: Collection, name: string, line: number, value: Value): Member {
    const member = this.#names.push(name);
    this.#nameLines.push(line);
    this.#values.push(value);
    this.#nextMembers.push(NONE);
    if (collection.last === NONE) this.#firstMembers.set(collection.value, member);
    else this.#nextMembers.set(collection.last, member);
    return (collection.last = member);
  }
}

/** A name in brackets keeps its dots, as in `levels[app.web]`. */
function memberKey(parent: string, name: string): string {
  return parent === '' || name.startsWith('[') ? parent + name : `${parent}.${name}`;
}
