import { nodeBuiltin } from './node-builtin.js';

/** Loads a module of the user's, by its absolute path. The CommonJS build has `require-file.cts` in place of this file. */
export function importFile(path: string): Promise<Record<string, unknown>> {
  return import(/* webpackIgnore: true */ /* @vite-ignore */ nodeBuiltin('url')!.pathToFileURL(path).href);
}
