import sax from 'sax';
import { MAX_NESTING, syntaxError, tooDeep } from '../boot/files/file-error.js';
import { readText } from '../boot/files/read-text.js';
import type { Log } from '../runtime/index.js';
import { declareEntities } from './entities.js';
import { NodeTable } from './node-table.js';

export const SPRING = 'http://www.springframework.org/schema/';
export const BEANS = `${SPRING}beans`;

// Declarations of namespaces, `xml:space` and where a schema would be: none of them says anything about a bean.
const MARKUP = /^http:\/\/www\.w3\.org\/(2000\/xmlns\/|XML\/1998\/namespace|2001\/XMLSchema-instance)$/;
const ALWAYS_BOUND = new Map([
  ['xml', 'http://www.w3.org/XML/1998/namespace'],
  ['xmlns', 'http://www.w3.org/2000/xmlns/'],
]);
const DECLARED_ENCODING = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)["']/;
const CHUNK = 256 * 1024;

/** An element whose end is yet to come. */
interface Open {
  readonly row: number;
  /** The namespaces that it declares, by prefix. */
  declared: Map<string, string> | undefined;
  keepsSpace: boolean;
  text: string;
  /** How much of the text is in or ahead of CDATA, and so is not trimmed at its end. */
  fixed: number;
}

/** The nodes of a file, with the root in row 0. The parser reads nothing but that file. */
export function parseXml(file: string, log: Log): NodeTable {
  const text = readText(file, (start) => DECLARED_ENCODING.exec(start)?.[1], log);
  const table = new NodeTable(file, text);
  const lineAt = lineCounter(text);
  const parser = sax.parser(true, { position: true, strictEntities: true } as sax.SAXOptions);
  const line = (): number => lineAt(Math.min(parser.position - 1, text.trimEnd().length));
  const open: Open[] = [];
  const labels = new Set<string>();
  let starting: Open;
  let readTo = 0;

  const namespaceOf = (label: string, isElement: boolean): string => {
    const colon = label.indexOf(':');
    if (colon < 0 && !isElement) return label === 'xmlns' ? ALWAYS_BOUND.get(label)! : '';
    const prefix = label.slice(0, Math.max(colon, 0));
    const uri = ALWAYS_BOUND.get(prefix) ?? open.findLast((each) => each.declared?.has(prefix))?.declared!.get(prefix);
    if (uri || prefix === '') return uri || BEANS;
    throw syntaxError(file, line(), `Unbound namespace prefix: ${JSON.stringify(isElement ? label : prefix)}.`);
  };

  parser.onerror = ({ message }) => {
    const problem = message.slice(0, message.indexOf('\n')).replace(/\.$/, '');
    const row = open.at(-1)?.row;
    let hint = /entity/.test(problem) ? ' For & itself, write &amp;.' : '';
    if (row !== undefined && /clos/.test(problem))
      hint = ` <${table.labelOf(row)}> from line ${table.lineOf(row)} is still open.`;
    throw syntaxError(file, line(), `${problem}.${hint}`);
  };
  parser.ondoctype = (doctype) => (parser.ENTITIES = declareEntities(parser.ENTITIES, doctype, file, line));
  parser.onopentagstart = ({ name }) => {
    const start = parser.startTagPosition - 1;
    if (open.length >= MAX_NESTING) throw tooDeep(file, lineAt(start));
    if (open.length === 0 && table.size > 0) throw syntaxError(file, lineAt(start), 'There is a second root element.');
    readTo = text.indexOf(name, start) + name.length;
    const row = table.add(readTo - name.length, name.length, lineAt(start));
    starting = { row, declared: undefined, keepsSpace: false, text: '', fixed: 0 };
  };
  parser.onattribute = ({ name, value }) => {
    // The parser would drop a repeated attribute without a word.
    delete parser.tag.attributes[name];
    const start = text.indexOf(name, readTo);
    const row = table.add(start, name.length, lineAt(start));
    if (labels.has(name))
      throw syntaxError(file, table.lineOf(row), `<${parser.tag.name}> has the attribute '${name}' twice.`);
    labels.add(name);
    readTo = parser.position;
    // XML reads a line break in an attribute as a space, unless it is written as a reference.
    const isAsWritten = !/[\n\t]/.test(value) || text.slice(start, readTo).includes('&#');
    table.setText(row, isAsWritten ? value : withSpaces(value));
    if (name === 'xml:space') starting.keepsSpace = value === 'preserve';
    else if (name === 'xmlns' || name.startsWith('xmlns:')) {
      const uri = value.trim().replace(/^https(?=:\/\/www\.springframework\.org\/)/, 'http');
      (starting.declared ??= new Map()).set(name.slice(6), uri);
    }
  };
  parser.onopentag = ({ name }) => {
    open.push(starting);
    if (labels.size > 0) labels.clear();
    table.setNamespace(starting.row, namespaceOf(name, true));
    table.endAttributes(starting.row);
    for (let row = starting.row + 1; row < table.size; row++) {
      const uri = namespaceOf(table.labelOf(row), false);
      if (!MARKUP.test(uri)) table.setNamespace(row, uri);
    }
  };
  parser.ontext = (part) => {
    const holder = open.at(-1);
    if (holder !== undefined) holder.text += holder.text === '' && !holder.keepsSpace ? part.trimStart() : part;
  };
  parser.oncdata = (part) => {
    const holder = open.at(-1)!;
    holder.fixed = (holder.text += part).length;
  };
  parser.onclosetag = () => {
    const { row, text: all, keepsSpace, fixed } = open.pop()!;
    table.setText(row, keepsSpace ? all : all.slice(0, fixed + all.slice(fixed).trimEnd().length));
    table.endChildren(row);
  };
  parser.onsgmldeclaration = () => {
    throw syntaxError(file, line(), 'This starts with <!, and is not a comment. A comment starts with <!--.');
  };
  feed(parser, text);
  if (table.size === 0) throw syntaxError(file, 1, 'The file has no element. Start it with <beans>.');
  return table;
}

/**
 * The parser builds a value by adding one character at a time, and the engine keeps 32 bytes for each addition until
 * the string is read. So the text goes in by parts, and what has been built is read after each.
 */
function feed(parser: sax.SAXParser, text: string): void {
  // Its own limit on a value's length is far below ours on the file's.
  Object.assign(parser, { bufferCheckPosition: Infinity });
  for (let at = 0; at < text.length; at += CHUNK) {
    parser.write(text.slice(at, at + CHUNK));
    for (const field of Object.values(parser)) if (typeof field === 'string') /[^]/.test(field);
  }
  parser.close();
}

// By parts, since a replacement keeps a record of every match until it is done.
function withSpaces(value: string): string {
  const parts: string[] = [];
  for (let at = 0; at < value.length; at += CHUNK)
    parts.push(
      value
        .slice(at, at + CHUNK)
        .split(/[\n\t]/)
        .join(' '),
    );
  return parts.join('');
}

/** Gives the line of a position. It counts on from the last one, and so keeps no list of the lines. */
function lineCounter(text: string): (offset: number) => number {
  let [position, line] = [0, 1];
  return (offset) => {
    if (offset < position) [position, line] = [0, 1];
    for (; position < offset; position++) if (text.charCodeAt(position) === 10) line++;
    return line;
  };
}
