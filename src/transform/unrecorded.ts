// Built files of the user's that a test runner may load without showing them to the transform.
import { textOf } from './disk.js';
import { isInstalled, JAVASCRIPT } from './file-names.js';
import { doneTo } from './needs.js';
import { compiledFrom } from './output/compiled-from.js';
import { projectOf } from './project.js';
import type { Transformer } from './transformer.js';
import { versionOf } from './types/source-files.js';
import { missedTypes, warn } from './warnings.js';

const USES_BEANWEAVE = /\b(from|require\()\s*['"]beanweave['"/]/;

/** Whether beans would be missed if a file ran as it is on disk. Any class would get a record, but few rest on theirs. */
export function lacksRecords(file: string, transformer: Transformer): boolean {
  if (!JAVASCRIPT.test(file) || isInstalled(file)) return false;
  const code = textOf(file) ?? '';
  if (doneTo(code) || !transformer.scopeOf(file).isRead) return false;
  const source = compiledFrom(file);
  const written = versionOf(source === file ? file.replace(/\.([cm]?)jsx?$/, '.d.$1ts') : source);
  const usesBeanweave = USES_BEANWEAVE.test(code);
  if (!written || !(usesBeanweave || written.text.includes('implements'))) return false;
  return written.outline?.classes.some(({ node }) => usesBeanweave || node.implements?.length) ?? false;
}

/** Names the file's package, so that it is said once for all of its files. */
export function warnOfUnrecorded(file: string, why: string, remedy: string): void {
  const { name, folder } = projectOf(file);
  const missed = missedTypes(`the built code of the package '${name ?? folder}'`, why);
  warn(`${missed} ${remedy}, or run 'beanweave weave' after that package's compiler.`);
}
