import MagicString from 'magic-string';
import { parseSync } from 'oxc-parser';
import { posix } from 'node:path';
import { asIdentifier } from '../../src/metadata/package-names.js';
import { weave } from '../../src/transform/weave/weave.js';

/** Every kind of join point. */
export const EVERYTHING = 'execution(* *(..)) || execution(*.new(..)) || get(*) || set(*)';

/** Some source after the weaving pass alone, as if it stood at `path`. `compiledFrom` is the file that it was made of. */
export function wovenText(code: string, path: string, format: 'module' | 'commonjs', compiledFrom?: string) {
  const parsed = parseSync(path, code, { sourceType: format, ...(compiledFrom && { lang: 'js' }) });
  if (parsed.errors.length > 0) return code;
  const edits = new MagicString(code);
  const { dir, name } = posix.parse(path);
  const place = {
    owner: 'app',
    path,
    package: dir.split('/').slice(1).map(asIdentifier).join('.'),
    module: asIdentifier(name),
  };
  weave({ file: compiledFrom ?? path, code, isCompiled: !!compiledFrom, format, parsed, edits, place } as never);
  return edits.toString();
}
