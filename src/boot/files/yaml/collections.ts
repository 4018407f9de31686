import type { Collection, Value, ValueTree } from '../value-tree.js';
import { isFlowIndicator, isGap, NEEDS_QUOTES, NO_TABS, type Cursor } from './cursor.js';
import type { Content, Nodes, Properties, Scalar } from './nodes.js';
import { readBlockScalar, readPlain, readQuoted } from './scalars.js';

/** What a value follows: a key's colon, a `-`, an explicit `?` or `:`, or the start of the document. */
type After = 'key' | 'dash' | 'explicit' | 'start';

const LONGEST_KEY = 1024;

interface Node {
  readonly content: Content;
  readonly properties: Properties | undefined;
  /** Where it starts. */
  readonly line: number;
}

function nothing(line: number): Scalar {
  return { text: '', isPlain: true, line };
}

/** Reads nested values by recursive descent. `parent` is the indentation of the nearest block collection. */
export class CollectionReader {
  readonly #cursor: Cursor;
  readonly #tree: ValueTree;
  readonly #nodes: Nodes;

  constructor(cursor: Cursor, tree: ValueTree, nodes: Nodes) {
    this.#cursor = cursor;
    this.#tree = tree;
    this.#nodes = nodes;
  }

  /** Reads a value outside brackets, and leaves the cursor at what comes after it. */
  readValue(parent: number, after: After): Value {
    return this.#valueOf(this.#blockNode(parent, after));
  }

  #valueOf({ content, properties }: Node): Value {
    return this.#nodes.valueOf(content, properties);
  }

  #blockNode(parent: number, after: After): Node {
    const cursor = this.#cursor;
    // Those on lines of their own belong to the whole. Those before a key belong to the key.
    let properties: Properties | undefined;
    for (let { line } = cursor; ;) {
      cursor.skipSpace();
      const { at, column, isFirstInLine, isAfterTab, indent } = cursor;
      const isDash = cursor.isAtIndicator('-');
      // A list may be as far to the left as its key.
      const least = isDash && after !== 'dash' ? parent : parent + 1;
      if (cursor.isAtDocumentEnd || (isFirstInLine && indent < least))
        return { content: nothing(line), properties, line };
      line = cursor.line;
      const mayOpen = isFirstInLine || after === 'dash' || after === 'explicit';
      if (isDash || cursor.isAtIndicator('?')) {
        if (!mayOpen) throw cursor.fault(NEEDS_QUOTES);
        if (isAfterTab) throw cursor.fault(NO_TABS);
        return { content: isDash ? this.#blockList(column) : this.#blockMapping(column, undefined), properties, line };
      }
      const own = this.#nodes.readProperties();
      if (own !== undefined && cursor.finishLine()) {
        properties = this.#nodes.join(properties, own);
        continue;
      }
      let content: Content;
      if (cursor.next === '|' || cursor.next === '>') {
        content = { text: readBlockScalar(cursor, parent), isPlain: false, line };
      } else {
        content = this.#content(parent, own, false);
        cursor.skipBlanks();
        if (cursor.isAtIndicator(':')) {
          if (cursor.line > line) throw this.#strayColon(line);
          if (!mayOpen)
            throw cursor.fault("A value cannot hold ': '. Put it in quotes, or start the mapping on a new line.");
          if (isAfterTab) throw cursor.fault(NO_TABS);
          this.#refuseLongKey(at);
          return { content: this.#blockMapping(column, { content, properties: own, line }), properties, line };
        }
        if (!cursor.finishLine()) {
          const value = cursor.line > line ? `the value that starts on line ${line}` : 'this value';
          throw cursor.fault(`Something follows the end of ${value}. Put all of it in quotes.`);
        }
      }
      cursor.skipSpace();
      return { content, properties: this.#nodes.join(properties, own), line };
    }
  }

  #blockList(column: number): Value {
    const cursor = this.#cursor;
    const list = this.#tree.open('list', cursor.line);
    do {
      cursor.at++;
      this.#tree.addItem(list, this.readValue(column, 'dash'));
    } while (this.#goesOnAt(column) && cursor.isAtIndicator('-'));
    return this.#tree.close(list);
  }

  #blockMapping(column: number, firstKey: Node | undefined): Value {
    const cursor = this.#cursor;
    const mapping = this.#tree.open('mapping', cursor.line);
    let key = firstKey;
    do {
      const isExplicit = key === undefined && cursor.isAtIndicator('?');
      if (isExplicit) cursor.at++;
      const { content, properties, line } =
        key ?? (isExplicit ? this.#blockNode(column, 'explicit') : this.#key(column));
      this.#nodes.addMember(mapping, content, properties, line, () => {
        if (isExplicit && !(this.#goesOnAt(column) && cursor.isAtIndicator(':'))) return this.#tree.scalar('', line);
        cursor.at++;
        return this.readValue(column, isExplicit ? 'explicit' : 'key');
      });
      key = undefined;
    } while (this.#goesOnAt(column));
    return this.#tree.close(mapping);
  }

  #key(column: number): Node {
    const cursor = this.#cursor;
    const { at, line } = cursor;
    if (cursor.isAtIndicator('-')) throw cursor.fault('This item of a list stands among the keys of a mapping.');
    const properties = this.#nodes.readProperties();
    let content: Content;
    try {
      content = this.#content(column, properties, false);
    } catch (error) {
      // A key has one line, so whatever went wrong on a later one started here.
      throw cursor.line > line ? cursor.fault('The quote or bracket that opens this key is not closed.', line) : error;
    }
    cursor.skipBlanks();
    if (cursor.line > line || !cursor.isAtIndicator(':'))
      throw cursor.fault("Expected 'key: value', with a space after the colon.", line);
    this.#refuseLongKey(at);
    return { content, properties, line };
  }

  #refuseLongKey(start: number): void {
    if (this.#cursor.at - start > LONGEST_KEY)
      throw this.#cursor.fault("A key of over 1,024 characters needs a '? ' in front, and its colon on the next line.");
  }

  /** Whether the collection at this column has a further entry. */
  #goesOnAt(column: number): boolean {
    const cursor = this.#cursor;
    if (cursor.isAtDocumentEnd) return false;
    if (cursor.isAfterTab) throw cursor.fault(NO_TABS);
    if (cursor.indent <= column) return cursor.indent === column;
    throw cursor.fault('The indentation of this line fits none of those above it.');
  }

  #strayColon(line: number): Error {
    const problem = `This value runs on into the key on line ${this.#cursor.line}. Check the indentation, and the space after each colon.`;
    return this.#cursor.fault(problem, line);
  }

  /** What reads alike inside brackets and outside. */
  #content(parent: number, properties: Properties | undefined, isInFlow: boolean): Content {
    const cursor = this.#cursor;
    const { next, line } = cursor;
    if (next === '[' || next === '{') return this.#flowCollection(parent, isInFlow);
    if (next === '"' || next === "'") return { text: readQuoted(cursor, parent), isPlain: false, line };
    if (next !== '*') return { text: readPlain(cursor, parent, isInFlow), isPlain: true, line };
    if (properties === undefined) return this.#nodes.readAlias();
    throw cursor.fault('An alias cannot have an anchor or a tag.');
  }

  #flowCollection(parent: number, isInFlow: boolean): Value {
    const cursor = this.#cursor;
    const { line } = cursor;
    const closer = cursor.next === '[' ? ']' : '}';
    const collection = this.#tree.open(closer === ']' ? 'list' : 'mapping', line);
    const skip = (): void => {
      cursor.skipSpace();
      // The last bracket may be as far to the left as the key.
      const least = !isInFlow && cursor.next === closer ? parent : parent + 1;
      if (!cursor.isAtDocumentEnd && !(cursor.isFirstInLine && cursor.indent < least)) return;
      throw cursor.fault(`The bracket on line ${line} has no ${closer}, or the lines inside it are not indented.`);
    };
    cursor.at++;
    for (skip(); cursor.next !== closer; skip()) {
      if (cursor.next === ',') throw cursor.fault('Nothing comes before this comma.');
      this.#flowEntry(collection, parent, skip);
      if (cursor.next === ',') cursor.at++;
      else if (cursor.next !== closer)
        throw cursor.fault(`Expected a comma or a ${closer}. Quote a value that has brackets.`);
    }
    cursor.at++;
    return this.#tree.close(collection);
  }

  #flowEntry(collection: Collection, parent: number, skip: () => void): void {
    const cursor = this.#cursor;
    const isExplicit = cursor.next === '?' && this.#isBeforeBreak();
    if (isExplicit) cursor.at++;
    const { at } = cursor;
    const first = this.#flowNode(parent, skip);
    const { content, properties, line } = first;
    // After quotes, as in JSON, a colon needs no space.
    const hasValue = cursor.next === ':' && (typeof content === 'number' || !content.isPlain || this.#isBeforeBreak());
    const isList = this.#tree.kindOf(collection.value) === 'list';
    if (isList && !hasValue && !isExplicit) return this.#tree.addItem(collection, this.#valueOf(first));
    if (isList && !isExplicit && cursor.line > line) throw this.#strayColon(line);
    if (isList && !isExplicit) this.#refuseLongKey(at);
    const mapping = isList ? this.#tree.open('mapping', line) : collection;
    this.#nodes.addMember(mapping, content, properties, line, () => {
      if (!hasValue) return this.#tree.scalar('', line);
      cursor.at++;
      const value = this.#flowNode(parent, skip);
      if (cursor.next === ':' && cursor.line > value.line)
        throw cursor.fault('This value runs on into the next key. Put a comma after it.', value.line);
      return this.#valueOf(value);
    });
    if (isList) this.#tree.addItem(collection, this.#tree.close(mapping));
  }

  #flowNode(parent: number, skip: () => void): Node {
    const cursor = this.#cursor;
    const before = cursor.line;
    let properties: Properties | undefined;
    for (skip(); cursor.next === '&' || cursor.next === '!'; skip()) {
      properties = this.#nodes.join(properties, this.#nodes.readProperties());
    }
    const { line, at } = cursor;
    const content = this.#content(parent, properties, true);
    const node = { content: cursor.at === at ? nothing(before) : content, properties, line };
    skip();
    return node;
  }

  #isBeforeBreak(): boolean {
    const following = this.#cursor.text.charAt(this.#cursor.at + 1);
    return isGap(following) || isFlowIndicator(following);
  }
}
