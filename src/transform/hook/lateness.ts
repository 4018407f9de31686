// Node does not tell which ES modules it has read, so a hook that the program itself imports looks at the program's text.
import { dirname, resolve } from 'node:path';
import { kindOf, textOf } from '../disk.js';
import { passesNeeded } from '../needs.js';
import { SCRIPT } from '../scope.js';
import type { Transformer } from '../transformer.js';
import { requiredFiles, START_WITH_HOOK } from './hook-state.js';

const STATIC_IMPORT = /(?:^|;)\s*(?:import|export)\s*(?!\s|type\s)(?:[\w$*{},\s]+?from\s*)?['"]([^'"\n]+)['"]/gm;
const HOOK = 'beanweave/register';
const SHOWN = 3;

/** The warning, if any, that the program's own files were read before it imported the hook. */
export function lateWarning(main: string | undefined, transformer: Transformer): string[] {
  if ([...process.execArgv, process.env.NODE_OPTIONS].some((flag) => flag?.includes(HOOK))) return [];
  // A tool such as Mocha loads its own configuration first, and the hook ahead of the user's code.
  if (main === undefined || /[\\/]node_modules[\\/]/.test(main)) return [];
  const early = process.mainModule
    ? requiredFiles().filter((file) => needsPasses(file, transformer))
    : linkedWithHook(main, transformer);
  const missed = early.filter((file) => {
    if (!transformer.scopeOf(file).isRead) return false;
    // A file that only starts the others has lost nothing.
    const text = textOf(file) ?? '';
    return (
      !(file === process.mainModule?.filename || file === main || text.includes(HOOK)) ||
      /\bclass\s+[\w$]+.*\{/.test(text)
    );
  });
  if (missed.length === 0) return [];
  const names = missed.slice(0, SHOWN).join(', ') + (missed.length > SHOWN ? ` and ${missed.length - SHOWN} more` : '');
  return [
    `${HOOK} was imported too late for ${names}: no types are recorded there, and nothing is woven. ${START_WITH_HOOK} ` +
      'Or import the hook first, and then the application with import() or require().',
  ];
}

function needsPasses(file: string, transformer: Transformer): boolean {
  const scope = transformer.scopeOf(file);
  return scope.isRead && passesNeeded(textOf(file) ?? '', scope).length > 0;
}

/** The main module and its imports, if the hook is among those or theirs: Node reads them all before it runs one. */
function linkedWithHook(main: string, transformer: Transformer): string[] {
  const importsOf = (file: string): string[] => importsIn(textOf(file) ?? '');
  const listed = transformer.application.weave?.packages ?? [];
  const files = importsOf(main).flatMap((specifier) => {
    if (listed.includes(specifier))
      return resolve(transformer.application.folder, 'node_modules', specifier, 'index.js');
    if (!specifier.startsWith('.')) return [];
    const path = resolve(dirname(main), specifier);
    const stem = path.replace(SCRIPT, '');
    return (
      [path, `${stem}.ts`, `${stem}.tsx`, `${stem}.mts`, `${stem}/index.ts`].find((file) => kindOf(file) === 'file') ??
      []
    );
  });
  return [main, ...files].some((file) => importsOf(file).includes(HOOK)) ? [main, ...files] : [];
}

/** The specifiers of the static imports in some code, as far as they can be told without a parser. */
export function importsIn(code: string): string[] {
  return [...code.matchAll(STATIC_IMPORT)].map((match) => match[1]!);
}
