// Where the build reads and writes.
import { readFileSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const dist = join(root, 'dist');
export const inDist = (file) => relative(dist, file).replaceAll(sep, '/');
export const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));

const manifest = manifestIn(root);
export const bin = join(root, manifest.bin.beanweave);
const all = Object.values(manifest.exports).flatMap((entry) => (entry.default ? join(root, entry.default) : []));
/** The ES module of each entry that is a route of the source transform. */
export const routes = all.filter((entry) => /^(register|unplugin|jest)\//.test(inDist(entry)));
/** The ES module of each other entry. */
export const entries = all.filter((entry) => !routes.includes(entry));
/** All that the command line imports of the transform. */
export const WEAVE_COMMAND = join(dist, 'transform/output/weave-command.js');
