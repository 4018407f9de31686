import { BeanweaveError } from '../../index.js';
import { composed } from '../compose-maps.js';
import { textOf, withoutBom } from '../disk.js';
import { editFile } from '../edit-file.js';
import type { Scope } from '../scope.js';
import { inlineLink, linkedMap } from '../source-maps.js';
import { hasUndo, undone, undoneMap, withUndo, type KeptMap } from './undo.js';

/** What one file of a compiler's output and its map are to hold, by path. The map comes first. Warnings go to `notes`. */
export function rewriteFile(file: string, scope: Scope, notes: string[]): Map<string, string> | 'did-not-parse' {
  const whole = textOf(file);
  if (whole === undefined) throw new BeanweaveError('CANNOT_READ', `Cannot read ${file}.`);
  const text = withoutBom(whole);
  const link = linkedMap(text, file);
  const body = text.slice(0, link?.start);
  const code = hasUndo(body) ? undone(body) : body;
  if (code === undefined) {
    throw new BeanweaveError(
      'OUTPUT_CHANGED',
      `${file} has been changed since it was woven. Build it afresh, and run beanweave weave after any other tool that rewrites it.`,
    );
  }
  const output = editFile({ file, code }, scope);
  if (output === 'did-not-parse') return output;
  if (output !== 'not-needed') notes.push(...output.warnings);
  const edits = output !== 'not-needed' && output.edits.toString() !== code ? output.edits : undefined;
  const contents = new Map<string, string>();
  if (!edits && code === body) return contents;

  let ending = text.slice(body.length);
  if (link?.map) {
    const first = undoneMap(link.map);
    const map: KeptMap = edits
      ? { ...composed(edits, first), x_beanweave: { mappings: first.mappings, names: first.names } }
      : first;
    if (link.file) contents.set(link.file, JSON.stringify(map));
    else ending = inlineLink(map);
  }
  return contents.set(file, whole.slice(0, whole.length - text.length) + (edits ? withUndo(edits) : code) + ending);
}
