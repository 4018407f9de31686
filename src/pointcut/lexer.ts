import type { AnyAnnotation } from '../metadata/annotation.js';
import type { InterfaceToken, Class } from '../metadata/types.js';
import { PointcutSyntaxError } from './syntax-error.js';
import type { Syntax } from './syntax-tree.js';

export const MAX_LENGTH = 64 * 1024;
export const MAX_DEPTH = 200;
export const TOO_LONG = 'it is longer than 64 KiB. Use wildcards or an annotation in place of a long list.';
export const TOO_DEEP = `it is nested more than ${MAX_DEPTH} levels deep. Flatten it.`;

/** A value that the `pointcut` tag put into the text, and where its printed form ends. */
export type Embedded = { readonly end: number } & (
  | { readonly kind: 'type'; readonly value: Class | InterfaceToken }
  | { readonly kind: 'annotation'; readonly value: AnyAnnotation }
  | { readonly kind: 'symbol'; readonly value: symbol }
  | { readonly kind: 'pointcut'; readonly value: Syntax }
);

type Punctuation = '(' | ')' | ',' | '.' | '..' | '+' | '!' | '&&' | '||' | '@';

export type Token = { readonly start: number } & (
  | Embedded
  | { readonly kind: Punctuation | 'word' | 'quoted' | 'invalid' | 'end'; readonly value: string; readonly end: number }
);

const SPACE = /\s*/y;
const WORD = /[\p{ID_Start}$_*][\p{ID_Continue}$*\u200c\u200d]*/uy;
const PUNCTUATION = /\.\.|&&|\|\||[(),.+!@]/y;
const QUOTED = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"/sy;
// Bean names and paths are not identifiers, so they run up to whatever could end them.
const BARE_TEXT = { bean: /[^\s\p{Cc}()'",!&|]+/uy, module: /[^\s\p{Cc}()'"&|]+/uy };

/** For the slips that Java and TypeScript habits lead to, by the text at which parsing stops. */
const HINTS = new Map([
  ['&', " Write '&&'."],
  ['|', " Write '||'."],
  ['[', ' The type of an array is Array.'],
  ['<', ' Type arguments do not exist at run time: leave them out.'],
  ['-', ' A name that is not an identifier goes in quotes.'],
  ['#', " A #private method goes by its name without the '#'."],
  ['throws', ' A method does not declare what it throws: use afterThrowing advice.'],
]);

function matchAt(pattern: RegExp, text: string, position: number): string | undefined {
  pattern.lastIndex = position;
  return pattern.exec(text)?.[0];
}

/** Whether the text needs no quotes as the name of a method, or in `bean()` or `module()`. */
export function isBare(text: string, place: 'name' | keyof typeof BARE_TEXT): boolean {
  return matchAt(place === 'name' ? WORD : BARE_TEXT[place], text, 0) === text;
}

/** Hands the parser one token at a time, since what a token is depends on the designator that it stands in. */
export class Lexer {
  token: Token;
  deepest: number = 0;
  #depth: number = 0;
  readonly #text: string;
  readonly #label: string | undefined;
  readonly #embedded: ReadonlyMap<number, Embedded>;
  /** The text with embedded values blanked out, so that no other token runs into one. */
  readonly #scanned: string;

  constructor(text: string, label: string | undefined, embedded: ReadonlyMap<number, Embedded> = new Map()) {
    if (text.length > MAX_LENGTH) throw new PointcutSyntaxError(text, MAX_LENGTH, TOO_LONG, label);
    this.#text = text;
    this.#label = label;
    this.#embedded = embedded;
    let scanned = '';
    for (const [start, { end }] of embedded) scanned += text.slice(scanned.length, start) + '\0'.repeat(end - start);
    this.#scanned = scanned + text.slice(scanned.length);
    this.token = this.#scan(0);
  }

  /** Spares most expressions a second reading. */
  get mayHaveConstructor(): boolean {
    return this.#scanned.includes('new');
  }

  /** The token after the given one. */
  after(token: Token = this.token): Token {
    return this.#scan(token.end);
  }

  advance(): void {
    this.token = this.after();
  }

  at(...kinds: Token['kind'][]): boolean {
    return kinds.includes(this.token.kind);
  }

  accept(kind: Punctuation): boolean {
    const found = this.at(kind);
    if (found) this.advance();
    return found;
  }

  expect(kind: Punctuation, expected: string = `'${kind}'`): void {
    if (!this.accept(kind)) this.expected(expected);
  }

  word(expected: string): string {
    const { token } = this;
    if (token.kind !== 'word') this.expected(expected);
    this.advance();
    return token.value;
  }

  /** Reads the current token again, as a bean name or a path. */
  bareText(place: keyof typeof BARE_TEXT, expected: string): string {
    const { token } = this;
    const text = token.kind === 'quoted' ? token.value : matchAt(BARE_TEXT[place], this.#scanned, token.start);
    if (!text) this.expected(expected);
    this.token = this.#scan(token.kind === 'quoted' ? token.end : token.start + text.length);
    return text;
  }

  /** Parses something that lies `levels` deeper. */
  nested<T>(parse: () => T, levels: number = 1): T {
    this.#depth += levels;
    if (this.#depth > MAX_DEPTH) this.fail(TOO_DEEP);
    this.deepest = Math.max(this.deepest, this.#depth);
    const parsed = parse();
    this.#depth -= levels;
    return parsed;
  }

  expected(what: string, hint: string = ''): never {
    const { kind, start, end } = this.token;
    const text = this.#text.slice(start, Math.min(end, start + 40));
    const found = kind === 'end' ? 'the end' : this.#embedded.has(start) ? `the ${kind} ${text}` : `'${text}'`;
    this.fail(`expected ${what}, but found ${found}.${HINTS.get(text) ?? hint}`);
  }

  fail(problem: string, position: number = this.token.start): never {
    throw new PointcutSyntaxError(this.#text, position, problem, this.#label);
  }

  #scan(from: number): Token {
    const text = this.#scanned;
    const start = from + matchAt(SPACE, text, from)!.length;
    if (start === text.length) return { kind: 'end', value: '', start, end: start };
    const embedded = this.#embedded.get(start);
    if (embedded !== undefined) return { ...embedded, start };
    const mark = matchAt(PUNCTUATION, text, start);
    if (mark !== undefined) return { kind: mark as Punctuation, value: mark, start, end: start + mark.length };
    const word = matchAt(WORD, text, start);
    if (word !== undefined) return { kind: 'word', value: word, start, end: start + word.length };
    const quoted = matchAt(QUOTED, text, start);
    if (quoted !== undefined) {
      const end = start + quoted.length;
      return { kind: 'quoted', value: this.#text.slice(start + 1, end - 1).replace(/\\(.)/gs, '$1'), start, end };
    }
    const value = String.fromCodePoint(text.codePointAt(start)!);
    return { kind: 'invalid', value, start, end: start + value.length };
  }
}
