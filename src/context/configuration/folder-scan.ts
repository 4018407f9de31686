import { fileSystem, statsOf } from '../resources/find-files.js';
import type { Scan } from './component-scan.js';

const NOT_THE_APPLICATION = ['**/*.{test,spec}.*', '**/{test,tests,__tests__,__mocks__}', 'coverage'];

/** A scan of all under a folder, for when nobody has listed the files: it imports only what is safe to import. */
export function folderScan(base: string, extensions: readonly string[] = []): Scan {
  const include = extensions.length === 0 ? ['**'] : extensions.map((extension) => `**/*.${extension}`);
  return { base, include, exclude: NOT_THE_APPLICATION, imports: mayExportComponents };
}

// A script would do its work when imported, and the module that awaits the start would wait for itself.
function mayExportComponents(file: string): boolean {
  const { fs } = fileSystem('Scanning');
  const main = process.argv[1];
  if (main !== undefined && statsOf(main) !== undefined && fs.realpathSync(main) === fs.realpathSync(file))
    return false;
  const code = fs.readFileSync(file, 'utf8');
  const startsApplication = /\bApplication\.run\(/.test(code.replace(/^[ \t]*(\/\/|\/?\*).*$/gm, ''));
  return /\bclass\b/.test(code) && /\bexports?\b/.test(code) && !startsApplication;
}
