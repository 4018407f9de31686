// Node can load only its UMD build, whose `require` calls a bundler cannot follow. package.json gives each its own.
import { printParseErrorCode, visit } from '#jsonc-parser';
import { DocumentList, type Document } from './document.js';
import { syntaxError } from './file-error.js';
import { ValueTree, type Collection, type Value } from './value-tree.js';

/** Reads JSON, with comments and trailing commas allowed. A number keeps its spelling. */
export function parseJson(text: string, file: string): Document[] {
  const list = new DocumentList(file);
  list.begin(1);
  const tree = new ValueTree(file);
  const open: Collection[] = [];
  let member = 0;
  const place = (value: Value): void => {
    const holder = open.at(-1);
    if (holder === undefined) {
      if (tree.kindOf(value) !== 'mapping')
        throw syntaxError(file, tree.lineOf(value), 'The file must hold one object, in braces.');
    } else if (tree.kindOf(holder.value) === 'list') tree.addItem(holder, value);
    else tree.setValue(member, value);
  };
  const begin = (collection: Collection): void => {
    place(collection.value);
    open.push(collection);
  };
  const end = (): void => {
    const value = tree.close(open.pop()!);
    if (open.length === 0) tree.flatten(value, list);
  };
  // The parser counts lines from 0.
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin(tree.open('mapping', line + 1)),
      onArrayBegin: (_offset, _length, line) => begin(tree.open('list', line + 1)),
      onObjectEnd: end,
      onArrayEnd: end,
      onObjectProperty: (name, _offset, _length, line) => void (member = tree.addName(open.at(-1)!, name, line + 1)),
      onLiteralValue(value: unknown, offset, length, line) {
        const written = typeof value === 'string' || value === null ? value : text.slice(offset, offset + length);
        place(tree.scalar(written, line + 1));
      },
      onError(code, _offset, _length, line, column) {
        const problem = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
        throw syntaxError(file, line + 1, `${problem}, in column ${column + 1} of this JSON.`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return list.documents;
}
