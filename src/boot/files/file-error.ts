import { describeSource } from '../../container/index.js';
import { BeanweaveError } from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';
import { IntList } from './packed.js';

/** How deep a configuration file may nest. */
export const MAX_NESTING = 100;

/** A fault in a file that the user wrote. The message starts with the file and the line. */
export class FileError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'FileError');

  readonly file: string;
  readonly line: number | undefined;

  /** @internal */
  constructor(code: string, file: string, line: number | undefined, problem: string, options?: { cause: unknown }) {
    super(code, `${describeSource({ file, line })}: ${problem}`, options);
    this.file = file;
    this.line = line;
  }
}

export function syntaxError(file: string, line: number, problem: string): FileError {
  return new FileError('FILE_SYNTAX', file, line, problem);
}

export function tooDeep(file: string, line: number): FileError {
  return new FileError(
    'FILE_LIMIT',
    file,
    line,
    `This nests more than ${MAX_NESTING} levels deep, which is the limit.`,
  );
}

/** Gives the line, from 1, of a position in a text. */
export function lineFinder(text: string): (offset: number) => number {
  const ends = new IntList();
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) ends.push(at);
  return (offset) => {
    let low = 0;
    for (let high = ends.length; low < high;) {
      const middle = (low + high) >>> 1;
      if (ends.get(middle) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}
