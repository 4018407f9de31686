// A watcher restarts the program when a file that it loaded changes. A file of types is never loaded, so we name it.
import { createRequire } from 'node:module';
import { isMainThread } from 'node:worker_threads';
import { kindOf } from '../disk.js';
import { isInstalled, TYPESCRIPT } from '../file-names.js';

/** The function that has more files watched, if the program may be running under a watcher. */
export function watcher(isLoaded: (file: string) => boolean): ((files: readonly string[]) => void) | undefined {
  const tell = isMainThread ? (nodeWatch() ?? tsxWatch()) : undefined;
  if (!tell) return undefined;
  const known = new Set<string>();
  const waiting: string[] = [];
  const flush = (): void => {
    for (const file of waiting.splice(0)) if (!isLoaded(file) && kindOf(file) === 'file') tell(file);
  };
  // A program that fails at its start is the likeliest to be edited.
  process.once('exit', flush);
  return (files) => {
    for (const file of files) {
      if (known.has(file) || isInstalled(file)) continue;
      known.add(file);
      if (waiting.push(file) === 1) setImmediate(flush);
    }
  };
}

function nodeWatch(): ((file: string) => void) | undefined {
  if (!process.env.WATCH_REPORT_DEPENDENCIES || !process.send) return undefined;
  return (file) => process.connected && process.send!({ 'watch:require': [file] });
}

// tsx reports each file that its `require` hook compiles, and this module runs none.
function tsxWatch(): ((file: string) => void) | undefined {
  if (!process.execArgv.some((flag) => /tsx[\\/]dist[\\/]preflight/.test(flag))) return undefined;
  const { extensions } = createRequire(import.meta.url);
  return (file) => {
    try {
      if (TYPESCRIPT.test(file)) extensions['.ts']?.({ _compile() {} } as never, file);
    } catch {
      // It has been reported, and its faults are for the compiler to tell when it is imported.
    }
  };
}
