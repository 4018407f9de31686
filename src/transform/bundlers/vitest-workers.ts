// vitest leaves to Node whatever a CommonJS file requires. There only the hook can reach it.
import { join } from 'node:path';
import { kindOf, realPathOf, textOf } from '../disk.js';
import { isInstalled, JAVASCRIPT } from '../file-names.js';
import { NAMES_HOOK } from '../hook/flags.js';
import { scriptsIn } from '../output/compiled-from.js';
import { REGISTER } from '../own-files.js';
import { hasModuleSyntax } from '../parse.js';
import { manifestIn, moduleFoldersOf, projectAround, projectOf, type Project } from '../project.js';
import type { Transformer } from '../transformer.js';
import { lacksRecords, warnOfUnrecorded } from '../unrecorded.js';

/** What we read of a vitest project's resolved configuration. */
export interface VitestConfig {
  readonly root: string;
  readonly pool: string;
  /** Since vitest 4. */
  execArgv?: readonly string[];
  readonly poolOptions?: object;
  readonly browser?: { readonly enabled?: boolean };
}

const DEPENDENCIES = ['dependencies', 'devDependencies', 'peerDependencies', 'optionalDependencies'];

export function hookArguments({ folder }: Project): string[] {
  return ['--import', `${REGISTER}?application=${encodeURIComponent(folder)}`];
}

/** Gives the workers the hook if a workspace's package needs it. The answer is whether no file can go past us then. */
export function hookWorkers(config: VitestConfig, transformer: Transformer): boolean {
  if (config.browser?.enabled) return true;
  // These load files by their own means.
  if (config.pool.startsWith('vm')) return false;
  const flags = JSON.stringify([config.execArgv, config.poolOptions, process.env.NODE_OPTIONS]);
  if (NAMES_HOOK.test(flags) || flags.includes(REGISTER)) return true;
  const own = projectAround(realPathOf(config.root));
  if (!own || !config.execArgv) return false;
  const [, ...others] = withWorkspacePackages(own.folder);
  if (!others.some((folder) => scriptsIn(folder).some((file) => goesPast(file, transformer)))) return false;
  config.execArgv = [...config.execArgv, ...hookArguments(transformer.application)];
  return true;
}

/** For workers without the hook: warns of what a CommonJS file that came to the plugin will require. */
export function warnOfRequired(file: string, code: string, transformer: Transformer): void {
  if (!JAVASCRIPT.test(file) || isInstalled(file) || !code.includes('require(')) return;
  // A script that no compiler wrote, such as a test's helper, is no way into a package's output.
  if (transformer.scopeOf(file).file === file || hasModuleSyntax(file, code)) return;
  for (const folder of withWorkspacePackages(projectOf(file).folder)) {
    const missed = scriptsIn(folder).find((other) => other !== file && goesPast(other, transformer));
    if (missed === undefined) continue;
    warnOfUnrecorded(
      missed,
      'vitest leaves what CommonJS requires to Node',
      "Give vitest's workers execArgv: ['--import', 'beanweave/register'], in the pool 'forks' or 'threads'",
    );
  }
}

function goesPast(file: string, transformer: Transformer): boolean {
  return lacksRecords(file, transformer) && !hasModuleSyntax(file, textOf(file) ?? '');
}

/** A package's folder, and then those of the linked packages that it depends on, directly or not. */
function withWorkspacePackages(start: string): Set<string> {
  const folders = new Set([start]);
  for (const folder of folders) {
    const manifest = manifestIn(folder);
    const places = moduleFoldersOf(folder);
    // A dependency's tools are not loaded with it.
    const keys = DEPENDENCIES.filter((key) => folder === start || key !== 'devDependencies');
    for (const name of keys.flatMap((key) => Object.keys(Object(manifest[key])))) {
      const link = places.map((place) => join(place, name)).find(kindOf);
      if (link && name !== 'beanweave' && !isInstalled(realPathOf(link))) folders.add(realPathOf(link));
    }
  }
  return folders;
}
