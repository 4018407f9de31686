// Node does not tell which ES modules it has read, so the hook looks at the flags and at the text of what came before it.
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { textOf } from '../disk.js';
import { isInstalled, isPath } from '../file-names.js';
import { passesNeeded } from '../needs.js';
import { isInside } from '../project.js';
import { resolveImport, useTsconfig } from '../resolution.js';
import type { Transformer } from '../transformer.js';
import { NAMES_HOOK, preloads } from './flags.js';
import { requiredFiles, START_WITH_HOOK } from './hook-state.js';

const STATIC_IMPORT = /(?:^|;)\s*(?:import|export)\s*(?!\s|type\s)(?:[\w$*{},\s]+?from\s*)?['"]([^'"\n]+)['"]/gm;
const HOOK = 'beanweave/register';
const SHOWN = 3;

/** The warning, if any, that the program's own files were read before the hook. */
export function lateWarning(main: string | undefined, transformer: Transformer): string[] {
  useTsconfig(transformer.tsconfig);
  const { starters, early } = readBeforeHook(main, transformer);
  const missed = [...new Set(early)].filter((file) => {
    const scope = transformer.scopeOf(file);
    if (!scope.isRead) return false;
    const text = textOf(file) ?? '';
    if (passesNeeded(text, scope).length === 0) return false;
    // A file that only starts the others has lost nothing.
    return !(starters.includes(file) || text.includes(HOOK)) || /\bclass\s+[\w$]+.*\{/.test(text);
  });
  if (missed.length === 0) return [];
  const names = missed.slice(0, SHOWN).join(', ') + (missed.length > SHOWN ? ` and ${missed.length - SHOWN} more` : '');
  return [
    `${HOOK} was imported too late for ${names}: no types are recorded there, and nothing is woven. ${START_WITH_HOOK} ` +
      'Or import the hook first, and then the application with import() or require().',
  ];
}

function readBeforeHook(main: string | undefined, transformer: Transformer): { starters: string[]; early: string[] } {
  const { folder } = transformer.application;
  // A debugger or a package manager has preloads too.
  const isUsers = (file: string): boolean => (isInside(file, folder) || isInstalled(file)) && !file.includes('.pnp.');
  const starters: string[] = [];
  const linked = new Set<string>();
  const reachesHook = (file: string): boolean => {
    starters.push(file);
    addWithImports(file, linked, transformer);
    return [...linked].some((each) => textOf(each)?.includes(HOOK));
  };
  for (const preload of preloads()) {
    const path = preload.startsWith('file:') ? fileURLToPath(preload) : preload;
    const file = isPath(path) && !NAMES_HOOK.test(path) ? loadedFile(join(process.cwd(), '-'), path) : undefined;
    if (NAMES_HOOK.test(path) || (file !== undefined && !isInstalled(file) && isUsers(file) && reachesHook(file)))
      return { starters, early: [...linked, ...requiredFiles().filter(isUsers)] };
  }
  // A tool such as Mocha loads its own configuration first, and the hook ahead of the user's code.
  if (main === undefined || isInstalled(main)) return { starters, early: [] };
  if (process.mainModule)
    return { starters: [...starters, main, process.mainModule.filename], early: [...linked, ...requiredFiles()] };
  // Node reads all of a module's static imports, and theirs, before it runs one.
  return { starters, early: reachesHook(main) ? [...linked] : [] };
}

function addWithImports(file: string, linked: Set<string>, transformer: Transformer): void {
  if (linked.has(file) || !transformer.scopeOf(file).isRead) return;
  linked.add(file);
  const { folder, weave } = transformer.application;
  for (const specifier of importsIn(textOf(file) ?? '')) {
    if (isBuiltin(specifier) || /^beanweave(\/|$)/.test(specifier)) continue;
    // Its declarations may be another package's.
    if (weave?.packages.includes(specifier)) linked.add(join(folder, 'node_modules', specifier, 'index.js'));
    else {
      const imported = loadedFile(file, specifier);
      if (imported !== undefined) addWithImports(imported, linked, transformer);
    }
  }
}

function loadedFile(from: string, specifier: string): string | undefined {
  return resolveImport(from, specifier).file?.replace(/\.d\.([cm]?)ts$/, '.$1js');
}

/** The specifiers of the static imports in some code, as far as they can be told without a parser. */
export function importsIn(code: string): string[] {
  return [...code.matchAll(STATIC_IMPORT)].map((match) => match[1]!);
}
