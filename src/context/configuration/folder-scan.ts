import { fileSystem, statsOf } from '../resources/find-files.js';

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
