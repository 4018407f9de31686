import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { isClass, type Class } from '../../metadata/types.js';
import { importFile } from '../../runtime/import-file.js';

/** Imports a file that a scan has found. */
export async function exportedClasses(file: string): Promise<Class[]> {
  let exported: Record<string, unknown>;
  try {
    exported = await unlessStuck(importFile(file));
  } catch (cause) {
    const isTypeScript = (cause as NodeJS.ErrnoException | undefined)?.code === 'ERR_UNKNOWN_FILE_EXTENSION';
    const remedy = isTypeScript ? 'Scan the compiled files, or run under tsx.' : 'Mend the file, or exclude it.';
    throw new BeanweaveError('SCAN_FAILED', `Cannot import ${file} for scanning: ${messageOf(cause)}\n${remedy}`, {
      cause,
    });
  }
  // A CommonJS module has its exports under `default`.
  const holder = exported.default;
  const nested = typeof holder === 'object' && holder !== null ? Object.values(holder) : [];
  return [...Object.values(exported), ...nested].filter(isClass);
}

/** With nothing left to run, Node would end the process without naming the file. */
async function unlessStuck<T>(loading: Promise<T>): Promise<T> {
  let giveUp!: () => void;
  const stuck = new Promise<never>((_resolve, reject) => {
    giveUp = () =>
      reject(
        new Error('It never finishes loading. It, or a module that it imports, may be awaiting this very refresh.'),
      );
  });
  if (pendingImports.size === 0) process.on('beforeExit', giveUpAll);
  pendingImports.add(giveUp);
  try {
    return await Promise.race([loading, stuck]);
  } finally {
    pendingImports.delete(giveUp);
    if (pendingImports.size === 0) process.off('beforeExit', giveUpAll);
  }
}

// One listener serves all, since Node warns of more than ten.
const pendingImports = new Set<() => void>();
const giveUpAll = (): void => pendingImports.forEach((giveUp) => giveUp());
