// The reader is our own, since with `yaml` or `js-yaml` a file within our limits outgrows a heap of 256 MB.
// test/boot/yaml.test.ts holds it to what `yaml` reads.
import { DocumentList, type Document } from '../document.js';
import { lineFinder, syntaxError } from '../file-error.js';
import { ValueTree } from '../value-tree.js';
import { CollectionReader } from './collections.js';
import { Cursor, endOfLine } from './cursor.js';
import { Nodes } from './nodes.js';

/** Reads each document of a file in YAML 1.2. */
export function parseYaml(text: string, file: string): Document[] {
  refusePastedSpaces(text, file);
  const list = new DocumentList(file);
  const cursor = new Cursor(text, file);
  const tree = new ValueTree(file);
  const nodes = new Nodes(cursor, tree);
  const reader = new CollectionReader(cursor, tree, nodes);
  const skipMarker = (marker: string): boolean =>
    cursor.isAtDocumentEnd && text.startsWith(marker, cursor.at) && (cursor.at += marker.length) > 0;
  cursor.skipSpace();
  do {
    const hasDirectives = readDirectives(cursor, nodes.tagPrefixes);
    if (!skipMarker('---') && hasDirectives) throw cursor.fault('A --- must follow the lines that start with %.');
    const root = reader.readValue(-1, 'start');
    list.begin(tree.lineOf(root));
    if (tree.kindOf(root) === 'mapping') tree.flatten(root, list);
    else if (tree.kindOf(root) === 'list' && !cursor.isAtDocumentEnd) {
      throw cursor.fault('This line is no item of the list above it, and a file must be a mapping.');
    } else if (tree.kindOf(root) === 'list' || tree.textOf(root) !== '') {
      throw cursor.fault("Expected 'key: value', with a space after the colon.", tree.lineOf(root));
    }
    if (!cursor.isAtDocumentEnd) throw cursor.fault('The indentation of this line fits none of those above it.');
    if (skipMarker('...') && !cursor.finishLine())
      throw cursor.fault('Nothing but a comment may follow the three dots.');
    cursor.skipSpace();
  } while (cursor.next !== '');
  return list.documents;
}

// As in text from a web page. YAML would take one for a part of the key, and put that key at another level.
function refusePastedSpaces(text: string, file: string): void {
  if (!text.includes('\u00a0')) return;
  const pasted = text.search(/^[ -]*\u00a0[\u00a0 -]*\w[\w.-]*:|^[ -]*\w[\w.-]*:\u00a0/m);
  if (pasted >= 0)
    throw syntaxError(file, lineFinder(text)(pasted), 'This line has a no-break space where a plain one is needed.');
}

function readDirectives(cursor: Cursor, tagPrefixes: Map<string, string>): boolean {
  const start = cursor.at;
  tagPrefixes.clear();
  for (; cursor.next === '%' && cursor.column === 0; cursor.skipSpace()) {
    const directive = cursor.text.slice(cursor.at, (cursor.at = endOfLine(cursor.text, cursor.at)));
    const words = directive.split(/[ \t]+/, 4);
    const end = words.findIndex((word) => word === '' || word.startsWith('#'));
    const [name, ...parts] = end < 0 ? words : words.slice(0, end);
    if (name === '%YAML' && !/^\d+\.\d+$/.test(parts.join(' ')))
      throw cursor.fault('%YAML takes one version, such as 1.2.');
    if (name !== '%TAG') continue;
    if (parts.length !== 2) throw cursor.fault('%TAG takes a handle and a prefix.');
    tagPrefixes.set(parts[0]!, parts[1]!);
  }
  return cursor.at > start;
}
