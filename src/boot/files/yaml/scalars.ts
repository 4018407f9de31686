import { TextBuilder } from '../packed.js';
import {
  endOfBlanks,
  endOfLine,
  endOfSpaces,
  isBlank,
  isFlowIndicator,
  isGap,
  isMarkerAt,
  NEEDS_QUOTES,
  NO_TABS,
  type Cursor,
} from './cursor.js';

// In each of these, `parent` is the indentation of the collection that holds the scalar. Its further lines need more.

const ESCAPES: ReadonlyMap<string, string> = new Map(
  [...'0abt\tnvfre "/\\N_LP'].map((letter, at) => [letter, '\0\x07\b\t\t\n\v\f\r\x1b "/\\\x85\xa0\u2028\u2029'[at]!]),
);
const HEX_DIGITS: Readonly<Record<string, number>> = { x: 2, u: 4, U: 8 };

/** One line break is a space, and several are one fewer. */
function folded(breaks: number): string {
  return breaks === 1 ? ' ' : '\n'.repeat(breaks - 1);
}

/** A scalar without quotes. It is empty where a `:` or, in brackets, a `,` or their end comes next. */
export function readPlain(cursor: Cursor, parent: number, isInFlow: boolean): string {
  const { text, next } = cursor;
  const isIndicator = (next === '-' || next === '?') && endsWord(text.charAt(cursor.at + 1), isInFlow);
  if (isIndicator || (next !== '' && (isInFlow ? '#&*!|>%@`' : '#&*!|>%@`,]}').includes(next)))
    throw cursor.fault(NEEDS_QUOTES);
  const first = text.slice(cursor.at, (cursor.at = endOfPlain(text, cursor.at, isInFlow)));
  let all: TextBuilder | undefined;
  let lineWithTab: number | undefined;
  for (let breaks = 0, at = endOfBlanks(text, cursor.at); first !== '' && text.charAt(at) === '\n';) {
    const lineStart = at + 1;
    breaks++;
    at = endOfBlanks(text, lineStart);
    const indent = endOfSpaces(text, lineStart) - lineStart;
    if (text.charAt(at) === '\n') {
      if (indent <= parent && at > lineStart + indent) lineWithTab ??= cursor.line + breaks;
      continue;
    }
    if (indent <= parent || text.charAt(at) === '#' || isMarkerAt(text, lineStart)) break;
    const end = endOfPlain(text, at, isInFlow);
    if (end === at) break;
    if (lineWithTab !== undefined) throw cursor.fault(NO_TABS, lineWithTab);
    (all ??= new TextBuilder().add(first)).add(folded(breaks)).add(text.slice(at, end));
    for (cursor.skipBlanks(); breaks > 0; breaks--) cursor.nextLine();
    at = endOfBlanks(text, (cursor.at = end));
  }
  return all?.toString() ?? first;
}

function endsWord(character: string, isInFlow: boolean): boolean {
  return isGap(character) || (isInFlow && isFlowIndicator(character));
}

function endOfPlain(text: string, start: number, isInFlow: boolean): number {
  let end = start;
  for (let at = start; at < text.length; at++) {
    const character = text.charAt(at);
    if (isBlank(character)) continue;
    if (endsWord(character, isInFlow) || (character === '#' && at > end)) break;
    if (character === ':' && endsWord(text.charAt(at + 1), isInFlow)) break;
    end = at + 1;
  }
  return end;
}

export function readQuoted(cursor: Cursor, parent: number): string {
  const { text, next: quote, line } = cursor;
  const result = new TextBuilder();
  const skipBreaks = (): number => {
    const from = cursor.line;
    while (cursor.next === '\n') {
      cursor.nextLine();
      if (cursor.next === '\n' && cursor.indent <= parent && cursor.isAfterTab) throw cursor.fault(NO_TABS);
    }
    if (cursor.indent > parent && !cursor.isAtDocumentEnd) return cursor.line - from;
    const problem = `The quote that opens on line ${line} is not closed, or its further lines are not indented.`;
    throw cursor.fault(problem, text.includes(quote, cursor.at) ? cursor.line - 1 : Infinity);
  };
  let start = ++cursor.at;
  for (;;) {
    const { next, at } = cursor;
    if (next === quote) {
      result.add(text.slice(start, cursor.at++));
      if (quote === "'" && cursor.next === quote) start = cursor.at++;
      else if (cursor.line === line || !opensValue(text, at)) return result.toString();
      else throw cursor.fault(`The quote that opens on line ${line} is not closed.`, line);
    } else if (next === '\\' && quote === '"') {
      result.add(text.slice(start, cursor.at++));
      result.add(cursor.next === '\n' ? '\n'.repeat(skipBreaks() - 1) : readEscape(cursor));
      start = cursor.at;
    } else if (next === '\n') {
      let end = at;
      while (end > start && isBlank(text.charAt(end - 1))) end--;
      result.add(text.slice(start, end)).add(folded(skipBreaks()));
      start = cursor.at;
    } else if (next === '') throw cursor.fault(`The quote that opens on line ${line} is not closed.`);
    else cursor.at++;
  }
}

/** Whether a quote stands before a word and after none, so that it was not meant to close anything. */
function opensValue(text: string, at: number): boolean {
  return /^[\s,[{].[^\s,:\]}]/.test(text.slice(at - 1, at + 2));
}

function readEscape(cursor: Cursor): string {
  const letter = cursor.next;
  const digits = cursor.text.slice(++cursor.at, (cursor.at += HEX_DIGITS[letter] ?? 0));
  const code = /^[\da-f]+$/i.test(digits) ? Number.parseInt(digits, 16) : Infinity;
  const character = code <= 0x10ffff ? String.fromCodePoint(code) : ESCAPES.get(letter);
  if (character !== undefined) return character;
  throw cursor.fault('Invalid escape sequence. For a backslash itself, write two, or use single quotes.');
}

/** What follows a `|` or a `>`. */
export function readBlockScalar(cursor: Cursor, parent: number): string {
  const { text } = cursor;
  const header = /^[|>](?:[1-9][-+]?|[-+][1-9]?)?/.exec(text.slice(cursor.at, cursor.at + 3))![0];
  cursor.at += header.length;
  if (!cursor.finishLine()) throw cursor.fault(NEEDS_QUOTES);
  const given = /\d/.exec(header)?.[0];
  let indent = given === undefined ? undefined : Math.max(parent, 0) + Number(given);
  const result = new TextBuilder();
  let breaks = 0;
  let widestBlank = 0;
  let wasFolded: boolean | undefined;
  while (cursor.next === '\n') {
    cursor.nextLine();
    const start = cursor.at - cursor.column;
    const end = endOfLine(text, cursor.at);
    if (start + cursor.indent === end && cursor.indent <= (indent ?? Infinity)) {
      if (end < text.length || (end > start && breaks === 0)) breaks++;
      widestBlank = Math.max(widestBlank, cursor.indent);
      continue;
    }
    indent ??= Math.max(cursor.indent, parent + 1);
    if (cursor.indent < indent && cursor.isAfterTab) throw cursor.fault(NO_TABS);
    if (cursor.indent < indent || isMarkerAt(text, start)) break;
    if (widestBlank > indent)
      throw cursor.fault('A blank line above has more spaces than this first line of the text. Remove them.');
    const isFolded = header[0] === '>' && !isBlank(text.charAt(start + indent));
    result.add(isFolded && wasFolded ? folded(breaks) : '\n'.repeat(breaks)).add(text.slice(start + indent, end));
    [breaks, wasFolded, cursor.at] = [1, isFolded, end];
  }
  if (header.includes('+')) result.add('\n'.repeat(breaks));
  else if (!header.includes('-') && wasFolded !== undefined) result.add('\n');
  return result.toString();
}
