import { callSites } from '../../runtime/call-sites.js';
import { fileSystem, statsOf, toPath, withForwardSlashes } from '../resources/find-files.js';

/** The files of a scan. */
export interface ScannedFiles {
  readonly include: readonly string[];
  readonly exclude?: string | readonly string[];
  /** @internal The folder that the globs start from, where that is not the one that packages start from. */
  readonly base?: string;
  /** @internal Whether a file that the globs match is to be imported. */
  imports?(file: string): boolean;
}

const NOT_THE_APPLICATION = ['**/*.{test,spec}.*', '**/{test,tests,__tests__,__mocks__}', 'coverage'];
const STARTS_APPLICATION = /\bApplication\.run\(/;
const OUR_FOLDER = /^.*(?=\/(runtime\/call-sites\.ts|chunks\/aop\.c?js|context\.c?js)$)/;
const DECORATOR_HELPERS = /(^|\/)(tslib|reflect-metadata|@swc\/helpers|@babel\/runtime|@oxc-project\/runtime)\//;

/** A scan of all under a folder, for when nobody has listed the files: it imports only what is safe to import. */
export function folderScan(base: string, extensions: readonly string[] = []): ScannedFiles {
  const include = extensions.length === 0 ? ['**'] : extensions.map((extension) => `**/*.${extension}`);
  return { base, include, exclude: NOT_THE_APPLICATION, imports: mayExportComponents };
}

/** A scan of all under the folder of a module. */
export function scanBeside(file: string): ScannedFiles {
  // Sources and what they compile to may stand side by side, and only one kind is running.
  const extensions = /\.[cm]?tsx?$/.test(file) ? ['ts', 'mts', 'cts', 'tsx'] : ['js', 'mjs', 'cjs'];
  return folderScan(fileSystem('Scanning').path.dirname(file), extensions);
}

// A script would do its work when imported, and the module that awaits the start would wait for itself.
function mayExportComponents(file: string): boolean {
  const { fs } = fileSystem('Scanning');
  const main = process.argv[1];
  if (main !== undefined && statsOf(main) !== undefined && fs.realpathSync(main) === fs.realpathSync(file))
    return false;
  const code = fs.readFileSync(file, 'utf8');
  const startsApplication = STARTS_APPLICATION.test(code.replace(/^[ \t]*(\/\/|\/?\*).*$/gm, ''));
  return /\bclass\b/.test(code) && /\bexports?\b/.test(code) && !startsApplication;
}

/** The modules whose top level is awaiting the caller, as the stack shows. Importing one would wait for ever. */
export async function waitingModules(): Promise<string[]> {
  // Only then has every caller come to its own `await`.
  await Promise.resolve();
  const { fs } = fileSystem('Scanning');
  return callSites(200)
    .filter(
      (site) =>
        site.isAsync() &&
        !site.getFunctionName() &&
        site.getEnclosingLineNumber()! <= 1 &&
        site.getEnclosingColumnNumber()! <= 1,
    )
    .flatMap((site) => (site.getFileName() ? toPath(site.getFileName()!) : []))
    .flatMap((file) => (statsOf(file) ? fs.realpathSync(file) : []));
}

/** The file in which a class is being defined. Only the stack shows it. */
export function callingFile(): string | undefined {
  const { path } = fileSystem('Scanning');
  const [own, ...callers] = callSites(30)
    .map((site) => site.getFileName())
    .flatMap((name) => (name ? toPath(name) : []));
  // In a bundle our code is in the application's own file, and there are no modules beside it to import.
  const ours = own && OUR_FOLDER.exec(withForwardSlashes(own))?.[0];
  if (!ours) return undefined;
  return callers.find(
    (file) =>
      path.relative(ours, file).startsWith('..') &&
      !DECORATOR_HELPERS.test(withForwardSlashes(file)) &&
      statsOf(file)?.isFile(),
  );
}
