import { Document } from './document.js';
import { lineFinder, syntaxError } from './file-error.js';
import { replaceEach } from './packed.js';

/** Reads a `.env` file as dotenv does, but refuses what that would pass over. */
export function parseDotenv(text: string, file: string): Document {
  const lineAt = lineFinder(text);
  const nextStatement = /[^\s#]|#.*/g;
  const assignment = /(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|:(?=[ \t]))[ \t]*/y;
  const document = new Document();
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
    const written =
      closed > start ? text.slice(start + 1, closed - 1) : text.slice(start, end).split('#', 1)[0]!.trim();
    document.add(key, text[start] === '"' ? withLineBreaks(written) : written, line);
  }
  return document;
}

function withLineBreaks(text: string): string {
  return replaceEach(text, /\\[nr]/g, (escape) => (escape === '\\n' ? '\n' : '\r'));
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
