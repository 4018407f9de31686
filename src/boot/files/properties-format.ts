import { defaultLog, type Log } from '../../runtime/index.js';
import { DocumentList, type Document } from './document.js';
import { syntaxError } from './file-error.js';
import { replaceEach, TextBuilder } from './packed.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const ESCAPE = /\\(?:u[\da-fA-F]{4}|[^])/g;
const ACTIVATION = /^(spring\.)?config\.activate\./;
const MAX_WARNINGS = 100;

/** A comment, a blank line, or a property with the lines that continue it. */
interface Statement {
  readonly text: string;
  readonly line: number;
  readonly isProperty: boolean;
}

/**
 * Reads Java's `.properties`, but space at the end of a line is not a part of the value. As in Spring Boot, documents
 * are parted by exactly `#---` or `!---`, with no such comment on the line above, and none before the next key.
 */
export function parseProperties(text: string, file: string, log: Log = defaultLog): Document[] {
  const list = new DocumentList(file);
  list.begin(1);
  let signAbove: string | undefined;
  let isParted = false;
  // A line since the last separator that its author may have taken for one.
  let lookalike: number | undefined;
  let warnings = 0;
  for (const { text: written, line, isProperty } of statementsOf(text, file, true)) {
    if (isProperty) {
      const hasKeys = !list.documents[0]!.isEmpty;
      if (isParted) list.begin(line);
      if (isParted || !hasKeys) lookalike = undefined;
      const key = addProperty(list, written, file, line);
      if (lookalike !== undefined && ACTIVATION.test(key) && warnings++ < MAX_WARNINGS) {
        const rule = 'A separator is exactly #---, with no comment next to it.';
        log.finding(
          'no-effect',
          `${file}:${lookalike}: This parts no documents, so '${key}' on line ${line} holds for the keys above it too. ${rule}`,
        );
        lookalike = undefined;
      }
      [isParted, signAbove] = [false, undefined];
    } else if (written.trim() === '') signAbove = undefined;
    else {
      if (/^\s*[#!]\s*---\s*$/.test(written)) lookalike = line;
      isParted = /^[#!]---[ \t\f]*$/.test(written) && written[0] !== signAbove;
      if (!isParted) signAbove = written.trimStart()[0];
    }
  }
  return list.documents;
}

/** Reads a bundle of messages, which is one document whatever its comments are. A space at the end of one counts. */
export function parseBundle(text: string, file: string): Document {
  const list = new DocumentList(file);
  list.begin(1);
  for (const { text: written, line, isProperty } of statementsOf(text, file, false)) {
    if (isProperty) addProperty(list, written, file, line);
  }
  return list.documents[0]!;
}

function* statementsOf(text: string, file: string, trims: boolean): Generator<Statement> {
  const lineFrom = (start: number): string => {
    const end = text.indexOf('\n', start);
    return text.slice(start, end < 0 ? text.length : end);
  };
  let above: TextBuilder | undefined;
  for (let at = 0, line = 1, firstLine = 1; at <= text.length; line++) {
    const written = lineFrom(at);
    at += written.length + 1;
    if (above === undefined) firstLine = line;
    if (above === undefined && /^\s*(?:[#!]|$)/.test(written)) {
      yield { text: written, line, isProperty: false };
      continue;
    }
    const trimmed = trims ? written.trimEnd() : written;
    let endsInBackslash = false;
    for (let slash = trimmed.indexOf('\\'); slash >= 0; slash = trimmed.indexOf('\\', slash + 2)) {
      endsInBackslash = slash === trimmed.length - 1;
      if (trimmed[slash + 1] !== 'u' || /^[\da-f]{4}$/i.test(trimmed.slice(slash + 2, slash + 6))) continue;
      throw syntaxError(file, line, 'Four hex digits must follow \\u. For a backslash itself, write two.');
    }
    // A space after a backslash is an escaped one, unless the next line is indented to go on with the value.
    const goesOn =
      endsInBackslash && (trimmed === written || lineFrom(at).search(/\S/) > (above ? 0 : written.search(/\S/)));
    const own = written.slice(endOfSpace(written, 0), trimmed.length + (goesOn ? -1 : Number(endsInBackslash)));
    if (goesOn && at <= text.length) (above ??= new TextBuilder()).add(own);
    else {
      const whole = above?.add(own).toString() ?? own;
      yield { text: whole, line: firstLine, isProperty: whole !== '' };
      above = undefined;
    }
  }
}

/** Gives the key. */
function addProperty(list: DocumentList, written: string, file: string, line: number): string {
  let end = 0;
  while (end < written.length && !' \t\f=:'.includes(written[end]!)) end += written[end] === '\\' ? 2 : 1;
  if (end === 0) throw syntaxError(file, line, 'This value has no key. Write key=value.');
  let start = endOfSpace(written, end);
  if (written[start] === '=' || written[start] === ':') start = endOfSpace(written, start + 1);
  const key = unescaped(written.slice(0, end)).trim();
  if (!key.endsWith('[]')) list.add(key, unescaped(written.slice(start)), line);
  else {
    // Spring Boot's short form of a list, `hosts[]=a,b`.
    for (let position = 0; position === 0 || start < written.length; position++, start = endOfSpace(written, end + 1)) {
      for (end = start; end < written.length && written[end] !== ',';) end += written[end] === '\\' ? 2 : 1;
      list.add(`${key.slice(0, -1)}${position}]`, unescaped(written.slice(start, end)), line);
    }
  }
  return key;
}

function endOfSpace(text: string, at: number): number {
  while (at < text.length && ' \t\f'.includes(text[at]!)) at++;
  return at;
}

function unescaped(text: string): string {
  if (!text.includes('\\')) return text;
  return replaceEach(text, ESCAPE, (escape) =>
    escape.length > 2 ? String.fromCharCode(Number.parseInt(escape.slice(2), 16)) : (ESCAPES[escape[1]!] ?? escape[1]!),
  );
}
