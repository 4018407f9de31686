// Node can load only its UMD build, whose `require` calls a bundler cannot follow. package.json gives each its own.
import { printParseErrorCode, visit } from '#jsonc-parser';
import { childKey, noteName, type Document, type Entry } from './document.js';
import { MAX_NESTING, syntaxError, tooDeep } from './file-error.js';

/** An object, with its members so far, or an array. */
interface Open {
  readonly key: string;
  readonly names: Map<string, number> | undefined;
  /** The name or the position of the value that comes next. */
  next: string | number;
}

/** Reads JSON, with comments and trailing commas allowed. A number keeps its spelling. */
export function parseJson(text: string, file: string): Document[] {
  const entries: Entry[] = [];
  const open: Open[] = [];
  const nextKey = (line: number): string => {
    const holder = open.at(-1);
    if (holder === undefined) throw syntaxError(file, line, 'The file must hold one object, in braces.');
    return childKey(holder.key, typeof holder.next === 'number' ? holder.next++ : holder.next);
  };
  const begin = (isObject: boolean, line: number): void => {
    if (open.length >= MAX_NESTING) throw tooDeep(file, line);
    const key = isObject && open.length === 0 ? '' : nextKey(line);
    open.push({ key, names: isObject ? new Map() : undefined, next: 0 });
  };
  // The parser counts lines from 0.
  visit(
    text,
    {
      onObjectBegin: (_offset, _length, line) => begin(true, line + 1),
      onArrayBegin: (_offset, _length, line) => begin(false, line + 1),
      onObjectEnd: () => void open.pop(),
      onArrayEnd(_offset, _length, line) {
        const { key, next } = open.pop()!;
        if (next === 0) entries.push({ key, value: '', line: line + 1 });
      },
      onObjectProperty(name, _offset, _length, line) {
        noteName(open.at(-1)!.names!, name, file, line + 1);
        open.at(-1)!.next = name;
      },
      onLiteralValue(value: unknown, offset, length, line) {
        const key = nextKey(line + 1);
        const written = typeof value === 'string' ? value : text.slice(offset, offset + length);
        if (value !== null) entries.push({ key, value: written, line: line + 1 });
      },
      onError(code, _offset, _length, line, column) {
        const problem = printParseErrorCode(code).replace(/(?<=.)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
        throw syntaxError(file, line + 1, `${problem}, in column ${column + 1} of this JSON.`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return [entries];
}
