import { parse } from 'dotenv';
import type { Document, Entry } from './document.js';
import { lineFinder, syntaxError } from './file-error.js';

/**
 * Reads a `.env` file. dotenv passes over what it does not understand and tells no lines, so it is given one value at
 * a time.
 */
export function parseDotenv(text: string, file: string): Document {
  const lineAt = lineFinder(text);
  const nextStatement = /[^\s#]|#.*/g;
  const assignment = /(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|:(?=[ \t]))[ \t]*/y;
  const entries: Entry[] = [];
  for (let found; (found = nextStatement.exec(text));) {
    if (found[0].startsWith('#')) continue;
    const line = lineAt((assignment.lastIndex = found.index));
    const key = assignment.exec(text)?.[1];
    if (key === undefined) throw syntaxError(file, line, 'Expected NAME=value, or a comment that starts with #.');
    const start = assignment.lastIndex;
    const closed = endOfQuotes(text, start);
    const lineEnd = text.indexOf('\n', closed);
    const end = (nextStatement.lastIndex = lineEnd < 0 ? text.length : lineEnd);
    if (closed < 0 || (closed > start && !/^\s*(#|$)/.test(text.slice(closed, end)))) {
      throw syntaxError(file, line, `The value of ${key} starts with a quote, and does not end with it.`);
    }
    entries.push({ key, value: parse(`value=${text.slice(start, end)}`).value ?? '', line });
  }
  return entries;
}

function endOfQuotes(text: string, start: number): number {
  const quote = text[start];
  if (quote !== '"' && quote !== "'" && quote !== '`') return start;
  for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    // A Windows folder may end in a backslash.
    if (text[at - 1] !== '\\' || /^[ \t]*(\n|$)/.test(text.slice(at + 1, at + 80))) return at + 1;
  }
  return -1;
}
