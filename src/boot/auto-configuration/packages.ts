import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { statsOf } from '../../context/index.js';
import { isPlainObject } from '../../environment/index.js';
import type { Class, Environment } from '../../index.js';
import { describeValue, didYouMean, isSlipFor, messageOf } from '../../metadata/index.js';
import type { Log } from '../../runtime/index.js';
import { EXTENSION_KINDS, extensionsIn, toExtension, type Extensions } from '../extensions.js';
import { FileError } from '../files/file-error.js';
import { importClasses, importDefaultOrClasses } from '../files/import-classes.js';
import { readText } from '../files/read-text.js';

interface Manifest {
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
  readonly beanweave?: unknown;
}

/** The folder of an installed package. Not by `import`, since a package need not export its `package.json`. */
export function findPackage(name: string, from: string): string | undefined {
  const found = findUpwards(join('node_modules', name, 'package.json'), from);
  return found && realpathSync(dirname(found));
}

/** A package that lists something under `beanweave`. */
export interface Starter {
  readonly file: string;
  readonly lists: Readonly<Record<string, unknown>>;
}

// `Application.run` needs them first, and then the context that has the same environment.
export const startersOf: WeakMap<Environment, readonly Starter[]> = new WeakMap();

/** Looks through the application, its dependencies, and theirs in turn where they use Beanweave. */
export function findStarters(cwd: string, log: Log): Starter[] {
  const own = findUpwards('package.json', cwd);
  const folders = new Set(own === undefined ? [] : [dirname(own)]);
  const found: Starter[] = [];
  for (const folder of folders) {
    const file = join(folder, 'package.json');
    const manifest = readManifest(file);
    const { beanweave, dependencies, optionalDependencies, peerDependencies } = manifest;
    for (const problem of idleKeysOf(manifest)) log.finding('no-effect', `${file}: ${problem}`);
    const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
    if (file !== own && beanweave === undefined && !names.includes('beanweave')) continue;
    for (const name of names) folders.add(findPackage(name, folder) ?? folder);
    if (isPlainObject(beanweave)) found.push({ file, lists: beanweave });
  }
  return found;
}

export function listedAutoConfigurations(starters: readonly Starter[]): Promise<Class[]> {
  return loadListed(starters, 'autoConfiguration', importClasses);
}

export async function listedExtensions(starters: readonly Starter[]): Promise<Extensions> {
  const extensions = extensionsIn({});
  for (const kind of EXTENSION_KINDS) {
    // Two starters may list the same one.
    const seen = new Set<unknown>();
    const listed = await loadListed(starters, kind, async (entry, folder) => {
      const fresh = (await importDefaultOrClasses(entry, folder)).filter((each) => !seen.has(each) && seen.add(each));
      return fresh.map((each) => toExtension(kind, entry, each));
    });
    (extensions[kind] as object[]).push(...listed);
  }
  return extensions;
}

async function loadListed<T>(
  starters: readonly Starter[],
  key: string,
  load: (entry: string, folder: string) => Promise<T[]>,
): Promise<T[]> {
  const found: T[] = [];
  for (const { file, lists } of starters) {
    for (const entry of [lists[key] ?? []].flat()) {
      try {
        if (typeof entry !== 'string') throw new Error("Each entry must be text, such as './auto.js#Export'.");
        found.push(...(await load(entry, dirname(file))));
      } catch (cause) {
        const problem = `Cannot load an entry of beanweave.${key}. ${messageOf(cause)}`;
        throw new FileError('AUTO_CONFIGURATION_FAILED', file, undefined, problem, { cause });
      }
    }
  }
  return found;
}

// The last two are the source transform's.
const KEYS = ['autoConfiguration', ...EXTENSION_KINDS, 'root', 'weave'];

// Never an error, since a package may be written for a later version.
function idleKeysOf(manifest: Manifest): string[] {
  const { beanweave } = manifest;
  if (beanweave === undefined) {
    const misspelt = Object.keys(manifest).filter((key) => isSlipFor(key, 'beanweave'));
    return misspelt.map((key) => `the key '${key}' is passed over. Did you mean 'beanweave'?`);
  }
  if (!isPlainObject(beanweave))
    return [
      `'beanweave' is ${describeValue(beanweave)}, and is passed over. Write { "autoConfiguration": ["./auto.js"] }.`,
    ];
  return Object.keys(beanweave)
    .filter((key) => !KEYS.includes(key))
    .map(
      (key) => `the key 'beanweave.${key}' is passed over.${didYouMean(key, KEYS)} The keys are: ${KEYS.join(', ')}.`,
    );
}

function findUpwards(path: string, from: string): string | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    if (statsOf(join(folder, path))?.isFile()) return join(folder, path);
    if (dirname(folder) === folder) return undefined;
  }
}

function readManifest(file: string): Manifest {
  const text = readText(file);
  try {
    return Object(JSON.parse(text));
  } catch (cause) {
    throw new FileError('FILE_SYNTAX', file, undefined, messageOf(cause), { cause });
  }
}
