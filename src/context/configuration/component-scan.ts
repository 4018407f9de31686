import { Aspect } from '../../aop/aspect/annotations.js';
import { Component } from '../../container/definition/annotations.js';
import { classAnnotations } from '../../metadata/annotation-lookup.js';
import type { Annotation } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { moduleOf, qualifiedName, recordOrigin } from '../../metadata/lineage.js';
import { packageOfFolders } from '../../metadata/package-names.js';
import { qualifiedNames } from '../../metadata/qualified-names.js';
import { notAType, type Class } from '../../metadata/types.js';
import type { Log } from '../../runtime/logger.js';
import { fileSystem, findFiles, toGlobs, toPath, withForwardSlashes, type FoundFile } from '../resources/find-files.js';
import { toNaming, type NameGenerator, type Naming } from './bean-names.js';
import { callingFile, waitingModules } from './calling-files.js';
import { exportedClasses } from './exported-classes.js';
import { scanBeside, type ScannedFiles } from './folder-scan.js';

export interface ScanOptions {
  /** Globs of the files to leave out. */
  readonly exclude?: string | readonly string[];
  /** The folder that globs and packages start from. By default the context's. */
  readonly cwd?: string | URL;
  /** Decides which exported classes become beans. By default the components and the aspects do. */
  filter?(type: Class, isComponent: boolean): boolean;
  /** Names the components that do not name themselves. */
  readonly nameGenerator?: NameGenerator;
}

/** What to scan. */
export interface Scan extends ScanOptions, ScannedFiles {
  readonly nameGenerator?: Naming;
}

type ScanArguments =
  | [globs: string | readonly string[], options?: ScanOptions]
  | [options?: ScanOptions & { include?: string | readonly string[] }];

const SCAN_KEYS = ['exclude', 'cwd', 'filter', 'nameGenerator'];

/** Registers the components that the files matching the globs export. Without globs, those under this file's folder. */
export const ComponentScan: Annotation<Scan, ScanArguments> = createAnnotation('beanweave.ComponentScan', {
  targets: ['class'],
  maxArguments: 2,
  options(...args: ScanArguments) {
    const [first, options] = args.length === 0 ? [{}] : args;
    if (typeof first !== 'object' || first === null || Array.isArray(first))
      return toScan('@ComponentScan', first, options);
    checkKeys('The options of @ComponentScan', first, ['include', ...SCAN_KEYS]);
    const { include, ...others } = first as ScanOptions & { include: unknown };
    return 'include' in first ? toScan('@ComponentScan', include, others) : scanOfOwnFolder(others);
  },
});

export function toScan(what: string, globs: unknown, options: ScanOptions = {}): Scan {
  checkKeys(`The options of ${what}`, options, SCAN_KEYS);
  const include = toGlobs(`The files of ${what}`, globs as string | undefined);
  if (include.length === 0)
    throw new BeanweaveError(
      'INVALID_TYPE',
      `${what} was not told what to scan. Give it a glob such as 'app/**/*.js'.`,
    );
  if (options.filter !== undefined && typeof options.filter !== 'function') {
    throw notAType(`The filter of ${what}`, options.filter, 'a function');
  }
  const nameGenerator = options.nameGenerator === undefined ? undefined : toNaming(options.nameGenerator);
  if (nameGenerator === undefined && options.nameGenerator !== undefined) {
    throw notAType(`The nameGenerator of ${what}`, options.nameGenerator, 'a function, or one with generateBeanName()');
  }
  return { ...options, include, nameGenerator, exclude: toGlobs(`The exclusions of ${what}`, options.exclude) };
}

function scanOfOwnFolder(options: ScanOptions): Scan {
  const file = callingFile();
  if (file === undefined) {
    throw new BeanweaveError(
      'INVALID_TYPE',
      "@ComponentScan cannot tell which file it is in, as in a bundle. Give it a glob such as 'app/**/*.js', or use @Import.",
    );
  }
  const files = scanBeside(file);
  const scan = toScan('@ComponentScan', files.include, options);
  return { ...scan, ...files, exclude: [scan.exclude!, files.exclude!].flat() };
}

const MODULE_FILE = /(?<!\.d)\.[cm]?[jt]sx?$/;

/** Imports the files, records where each exported class is from, and gives those that are to be beans. */
export async function scanForComponents(scan: Scan, contextCwd: string | URL | undefined, log: Log): Promise<Class[]> {
  const { fs, path } = fileSystem('Scanning');
  const cwd = toPath(scan.cwd ?? '.', contextCwd);
  const exclusions = [scan.exclude ?? []].flat().map((glob) => `!${glob}`);
  const files = findFiles([...scan.include, ...exclusions], scan.base ?? cwd).filter((file) =>
    MODULE_FILE.test(file.path),
  );
  if (files.length === 0) {
    log.warn(
      'empty-scan',
      `Scanning found no module for ${scan.include.join(', ')} in ${scan.base ?? cwd}. Check the globs and the 'cwd' option.`,
    );
  }
  const homes = new Map<Class, FoundFile>();
  const waiting = scan.imports === undefined ? [] : await waitingModules();
  for (const file of files) {
    if (scan.imports?.(file.path) === false) continue;
    if (waiting.length > 0 && waiting.includes(fs.realpathSync(file.path))) continue;
    for (const type of await exportedClasses(file.path)) {
      const other = homes.get(type);
      if (other === undefined || (!declares(other, type) && declares(file, type))) homes.set(type, file);
    }
  }
  for (const [type, file] of homes) {
    // A file that only exports a class again must not take it from the one that an earlier scan found.
    if (moduleOf(type) !== undefined && !declares(file, type)) continue;
    const fromCwd = path.relative(cwd, file.path);
    const isOutside = fromCwd.startsWith(`..${path.sep}`) || path.isAbsolute(fromCwd);
    const relative = isOutside ? path.relative(path.dirname(file.base), file.path) : fromCwd;
    recordOrigin(type, withForwardSlashes(file.path), packageOfFolders(relative.split(path.sep).slice(0, -1)));
    qualifiedNames.add(qualifiedName(type));
  }
  return [...homes.keys()].filter((type) => scan.filter?.(type, isComponent(type)) ?? isComponent(type));
}

/** Tells a class's own file from an index that exports it again. */
function declares(file: FoundFile, type: Class): boolean {
  const source = fileSystem('Scanning').fs.readFileSync(file.path, 'utf8');
  const name = String(type.name).replace(/[^\p{ID_Continue}]/gu, '.');
  return new RegExp(`\\bclass\\s+${name}(?![\\w$])|\\b${name}\\s*=\\s*class\\b`, 'u').test(source);
}

function isComponent(type: Class): boolean {
  return classAnnotations(type).some(({ annotation }) => annotation === Component || annotation === Aspect);
}
