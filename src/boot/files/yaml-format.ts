import { Composer, isAlias, isScalar, isSeq, Lexer, Parser, type CST, type ParsedNode, type YAMLMap } from 'yaml';
import { childKey, noteName, type Document, type Entry } from './document.js';
import { FileError, lineFinder, MAX_NESTING, syntaxError, tooDeep } from './file-error.js';

const MAX_ALIASED = 100_000;

/** A value with its aliases followed. They share what they refer to, so `size` may be far more than was written. */
interface Tree {
  readonly line: number;
  readonly size: number;
  /** `null` is not a value at all. */
  readonly content: string | null | readonly Tree[] | Map<string, Tree>;
}

/** Reads each document of a YAML file. A scalar keeps its spelling, so `007` and `1.10` are not lost to numbers. */
export function parseYaml(text: string, file: string): Document[] {
  const lineAt = lineFinder(text);
  // As in text from a web page. YAML would take it for a part of the key, and put that key at another level.
  const pasted = text.search(/^[ -]*\u00a0[\u00a0 -]*\w[\w.-]*:|^[ -]*\w[\w.-]*:\u00a0/m);
  if (pasted >= 0)
    throw syntaxError(file, lineAt(pasted), 'This line has a no-break space where a plain one is needed.');
  const trees = new TreeBuilder(file, lineAt);
  // The library's own check of keys takes the square of their number.
  const composer = new Composer({ uniqueKeys: false, schema: 'core', resolveKnownTags: false });
  return Array.from(composer.compose(tokensOf(text, file, lineAt), true, text.length), (document) => {
    const fault = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (fault !== undefined) {
      // These quote the text, which may be a password.
      const quotes =
        fault.code === 'TAG_RESOLVE_FAILED' || /^(Block scalar header|Could not resolve)/.test(fault.message);
      const problem = quotes
        ? 'YAML gives a meaning to the first character of this value. Put it in quotes'
        : fault.message.replace(/: "[^]*/, '');
      throw syntaxError(file, lineAt(Math.min(fault.pos[0], text.trimEnd().length)), `${problem}.`);
    }
    const root = trees.build(document.contents, 1);
    if (root.content instanceof Map) return flatten(root, '', 0, file, []);
    if (!root.content) return [];
    throw syntaxError(file, root.line, "Expected 'key: value', with a space after the colon.");
  });
}

// Token by token, so that a text that nests too deeply is refused before the rest is read.
function* tokensOf(text: string, file: string, lineAt: (offset: number) => number): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    // The document and the scalar are on the stack too.
    if (parser.stack.length > MAX_NESTING + 2) throw tooDeep(file, lineAt(parser.offset));
  }
  yield* parser.end();
}

class TreeBuilder {
  readonly #file: string;
  readonly #lineAt: (offset: number) => number;
  readonly #anchors: Map<string, Tree> = new Map();
  #aliased: number = 0;

  constructor(file: string, lineAt: (offset: number) => number) {
    this.#file = file;
    this.#lineAt = lineAt;
  }

  build(node: ParsedNode | null, lineOfKey: number): Tree {
    if (node === null) return { line: lineOfKey, size: 1, content: '' };
    const line = this.#lineAt(node.range[0]);
    if (isAlias(node)) return this.#follow(node.source, line);
    let content: Tree['content'];
    if (isScalar(node)) {
      const { value, source } = node;
      content = typeof value === 'boolean' ? String(value) : value === null && source !== '' ? null : source;
    } else content = isSeq(node) ? node.items.map((item) => this.build(item, line)) : this.#members(node);
    const children = typeof content === 'string' || content === null ? [] : [...content.values()];
    const tree = { line, content, size: children.reduce((sum, child) => sum + child.size, 1) };
    if (node.anchor !== undefined) this.#anchors.set(node.anchor, tree);
    return tree;
  }

  #follow(anchor: string, line: number): Tree {
    const tree = this.#anchors.get(anchor);
    if (tree === undefined) {
      throw syntaxError(
        this.#file,
        line,
        'No finished anchor comes before this alias. Quote a value that starts with *.',
      );
    }
    if ((this.#aliased += tree.size) <= MAX_ALIASED) return tree;
    throw new FileError(
      'FILE_LIMIT',
      this.#file,
      line,
      'The aliases stand for over 100,000 values, which is the limit.',
    );
  }

  #members({ items }: YAMLMap.Parsed): Map<string, Tree> {
    const members = new Map<string, Tree>();
    const lines = new Map<string, number>();
    for (const { key, value } of items) {
      const line = this.#lineAt(key.range[0]);
      if (!isScalar(key)) throw syntaxError(this.#file, line, 'A key must be text. Quote one that is in brackets.');
      noteName(lines, key.source, this.#file, line);
      const tree = this.build(value, line);
      if (key.source !== '<<' || key.type !== 'PLAIN') members.set(key.source, tree);
      else {
        for (const { content } of Array.isArray(tree.content) ? (tree.content as Tree[]) : [tree]) {
          if (!(content instanceof Map))
            throw syntaxError(this.#file, line, "'<<' takes a mapping, or a list of them.");
          for (const [name, merged] of content) if (!members.has(name)) members.set(name, merged);
        }
      }
    }
    return members;
  }
}

function flatten({ content, line }: Tree, key: string, depth: number, file: string, entries: Entry[]): Entry[] {
  if (depth > MAX_NESTING) throw tooDeep(file, line);
  if (typeof content === 'string') entries.push({ key, value: content, line });
  else if (Array.isArray(content) && content.length === 0) entries.push({ key, value: '', line });
  else
    for (const [name, child] of content?.entries() ?? []) flatten(child, childKey(key, name), depth + 1, file, entries);
  return entries;
}
