import { Properties } from 'properties-file/parser';
import type { Document, Entry } from './document.js';
import { syntaxError } from './file-error.js';

/** Reads Java's `.properties`, with `#---` between documents. Space at the end of a line is not a part of the value. */
export function parseProperties(text: string, file: string): Document[] {
  const lines = text.split('\n');
  let isContinued = false;
  const tidy = lines.map((line, index) => {
    if (!isContinued && /^\s*[#!]/.test(line)) return line;
    if (/\\u(?![\da-fA-F]{4})/.test(line.replaceAll('\\\\', '..'))) {
      throw syntaxError(file, index + 1, 'Four hex digits must follow \\u. For a backslash itself, write two.');
    }
    const trimmed = line.trimEnd();
    const endsInBackslash = trimmed.replaceAll('\\\\', '..').endsWith('\\');
    // A space after a backslash is an escaped one, unless the next line is indented to go on with the value.
    isContinued =
      endsInBackslash &&
      (trimmed === line ||
        indentOf(lines[index + 1] ?? '') > indentOf(line) ||
        (isContinued && indentOf(lines[index + 1] ?? '') > 0));
    return endsInBackslash && !isContinued ? line.slice(0, trimmed.length + 1) : trimmed;
  });
  const documents: Entry[][] = [[]];
  for (const node of new Properties(tidy.join('\n')).nodes) {
    if (node.type === 'comment' && node.body.trim() === '---') documents.push([]);
    if (node.type !== 'property') continue;
    if (node.key === '') throw syntaxError(file, node.startingLineNumber, 'This value has no key. Write key=value.');
    documents.at(-1)!.push({ key: node.key.trim(), value: node.value, line: node.startingLineNumber });
  }
  return documents;
}

function indentOf(line: string): number {
  return line.search(/\S/);
}
