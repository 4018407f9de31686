import sax from 'sax';
import { lineFinder, MAX_NESTING, syntaxError, tooDeep } from '../boot/files/file-error.js';
import { readText } from '../boot/files/read-text.js';
import type { Environment } from '../index.js';
import { declareEntities } from './entities.js';
import { XmlAttribute, XmlElement } from './xml-element.js';

export const SPRING = 'http://www.springframework.org/schema/';
export const BEANS = `${SPRING}beans`;

// Declarations of namespaces, `xml:space` and where a schema would be: none of them says anything about a bean.
const MARKUP = /^http:\/\/www\.w3\.org\/(2000\/xmlns\/|XML\/1998\/namespace|2001\/XMLSchema-instance)$/;
const ATTRIBUTE = /(?<=\s)([^\s=]+)\s*=\s*("[^"]*"|'[^']*')/g;
const DECLARED_ENCODING = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)["']/;

/** An element whose end is yet to come. */
interface Open {
  readonly element: XmlElement;
  readonly keepsSpace: boolean;
  readonly parts: { text: string; isCdata: boolean }[];
}

/** The root element of a file. The parser reads nothing but that file. */
export function parseXml(file: string, environment: Environment): XmlElement {
  const text = readText(file, (start) => DECLARED_ENCODING.exec(start)?.[1]);
  const lineAt = lineFinder(text);
  const parser = sax.parser(true, { xmlns: true, position: true, strictEntities: true } as sax.SAXOptions);
  const line = (): number => lineAt(Math.min(parser.position - 1, text.trimEnd().length));
  const open: Open[] = [];
  let root: XmlElement | undefined;

  parser.onerror = ({ message }) => {
    const problem = message.slice(0, message.indexOf('\n')).replace(/\.$/, '');
    const { element } = open.at(-1) ?? {};
    let hint = /entity/.test(problem) ? ' For & itself, write &amp;.' : '';
    if (element && /clos/.test(problem)) hint = ` <${element.label}> from line ${element.line} is still open.`;
    throw syntaxError(file, line(), `${problem}.${hint}`);
  };
  parser.ondoctype = (doctype) => declareEntities(parser.ENTITIES, doctype, file, line);
  parser.onopentag = (given) => {
    const tag = given as sax.QualifiedTag;
    const start = parser.startTagPosition - 1;
    if (open.length >= MAX_NESTING) throw tooDeep(file, lineAt(start));
    if (open.length === 0 && root !== undefined)
      throw syntaxError(file, lineAt(start), 'There is a second root element.');
    const attributes = attributesOf(tag, text.slice(start, parser.position), file, (at) => lineAt(start + at));
    const place = {
      namespace: namespaceOf(tag.uri) || BEANS,
      name: tag.local,
      label: tag.name,
      file,
      line: lineAt(start),
    };
    const element = new XmlElement(place, attributes, open.at(-1)?.element, environment);
    element.parent?.children.push(element);
    root ??= element;
    open.push({ element, keepsSpace: tag.attributes['xml:space']?.value === 'preserve', parts: [] });
  };
  parser.ontext = (part) => open.at(-1)?.parts.push({ text: part, isCdata: false });
  parser.oncdata = (part) => open.at(-1)?.parts.push({ text: part, isCdata: true });
  parser.onclosetag = () => {
    const closed = open.pop()!;
    closed.element.text = textOf(closed);
  };
  parser.onsgmldeclaration = () => {
    throw syntaxError(file, line(), 'This starts with <!, and is not a comment. A comment starts with <!--.');
  };
  parser.write(text).close();
  if (root === undefined) throw syntaxError(file, 1, 'The file has no element. Start it with <beans>.');
  return root;
}

// The parser drops a repeated attribute without a word, and does not say where each one is.
function attributesOf(
  tag: sax.QualifiedTag,
  written: string,
  file: string,
  lineAt: (at: number) => number,
): XmlAttribute[] {
  const attributes: XmlAttribute[] = [];
  const seen = new Set<string>();
  ATTRIBUTE.lastIndex = 0;
  for (let found; (found = ATTRIBUTE.exec(written));) {
    const { 1: label, 2: quoted, index } = found;
    const line = lineAt(index);
    if (seen.has(label!)) throw syntaxError(file, line, `<${tag.name}> has the attribute '${label}' twice.`);
    seen.add(label!);
    const { uri, local, value } = tag.attributes[label!]!;
    if (MARKUP.test(uri)) continue;
    // XML reads a line break in an attribute as a space, unless it is written as a reference.
    const text = quoted!.includes('&#') ? value : value.replace(/[\n\t]/g, ' ');
    attributes.push(new XmlAttribute({ namespace: namespaceOf(uri), name: local, label: label!, file, line }, text));
  }
  return attributes;
}

function namespaceOf(uri: string): string {
  return String(uri ?? '')
    .trim()
    .replace(/^https(?=:\/\/www\.springframework\.org\/)/, 'http');
}

function textOf({ parts, keepsSpace }: Open): string {
  const join = (from: number, to?: number): string =>
    parts
      .slice(from, to)
      .map(({ text }) => text)
      .join('');
  const first = parts.findIndex(({ isCdata }) => isCdata);
  if (keepsSpace || first < 0) return keepsSpace ? join(0) : join(0).trim();
  const end = parts.findLastIndex(({ isCdata }) => isCdata) + 1;
  return join(0, first).trimStart() + join(first, end) + join(end).trimEnd();
}
