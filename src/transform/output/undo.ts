// A rewritten file ends with a comment that tells how to get the compiler's output back. An incremental build leaves a file
// alone when only a type that it names has changed, and the transform must then start again from that output.
import type MagicString from 'magic-string';
import { digest } from '../disk.js';
import { UNDO_MARK } from '../needs.js';
import type { SourceMap } from '../source-maps.js';

/** A stretch of the rewritten code, by its start and length, or text that the edits took out. */
type Piece = [start: number, length: number] | string;

/** A map keeps what the compiler wrote in it, as the code does. */
export type KeptMap = SourceMap & { x_beanweave?: Pick<SourceMap, 'mappings' | 'names'> };

export function undoneMap({ x_beanweave: kept, ...rest }: KeptMap): SourceMap {
  return { ...rest, ...kept };
}

// The hook seldom needs it.
const zlib = (): typeof import('node:zlib') => process.getBuiltinModule('zlib');

/** The edited code, with the comment. */
export function withUndo(edits: MagicString): string {
  const { original } = edits;
  const code = edits.toString();
  const [originalLines, lines] = [lineStarts(original), lineStarts(code)];
  const anchors = edits
    .generateDecodedMap({})
    .mappings.flatMap((segments, line) =>
      segments.map(
        ([column, , fromLine, fromColumn]) => [originalLines[fromLine!]! + fromColumn!, lines[line]! + column] as const,
      ),
    )
    .toSorted(([a], [b]) => a - b);
  const pieces: Piece[] = [];
  let done = 0;
  for (const [from, to] of anchors) {
    if (from > done) pieces.push(original.slice(done, from));
    done = Math.max(done, from);
    const start = to + done - from;
    let length = 0;
    while (done + length < original.length && original[done + length] === code[start + length]) length++;
    if (length > 0) pieces.push([start, length]);
    done += length;
  }
  pieces.push(original.slice(done));
  return `${code}${UNDO_MARK}${zlib()
    .deflateRawSync(JSON.stringify([digest(original), pieces]))
    .toString('base64')}\n`;
}

export function hasUndo(code: string): boolean {
  return code.includes(UNDO_MARK);
}

/** The code before the edits. It gives nothing if another tool has changed the file since. */
export function undone(code: string): string | undefined {
  try {
    const packed = Buffer.from(code.slice(code.lastIndexOf(UNDO_MARK) + UNDO_MARK.length), 'base64');
    const [expected, pieces] = JSON.parse(zlib().inflateRawSync(packed).toString()) as [string, Piece[]];
    const original = pieces
      .map((piece) => (typeof piece === 'string' ? piece : code.slice(piece[0], piece[0] + piece[1])))
      .join('');
    return digest(original) === expected ? original : undefined;
  } catch {
    return undefined;
  }
}

function lineStarts(text: string): number[] {
  return [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
}
