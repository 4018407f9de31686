import { nodeBuiltin } from './node-builtin.js';

/** Takes `import.meta.url`, which a bundle in CommonJS leaves empty. The module is then the bundle's own file. */
export function moduleUrl(url: string | undefined): string {
  return url ?? nodeBuiltin('url')!.pathToFileURL(__filename).href;
}
