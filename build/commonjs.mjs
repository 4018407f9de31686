// The build for a loader that cannot require an ES module, such as Jest's. Node never picks it: see "exports".
import { join } from 'node:path';
import { joinModules } from './join-modules.mjs';
import { dist, entries, inDist } from './layout.mjs';
import { vendorPackages } from './vendor.mjs';

// These are ES modules only.
const VENDORED = ['devalue', 'intl-messageformat'];

/** What stands in for a module of dist, or for a package. Each file gives its reason. */
const SUBSTITUTES = new Map([
  ['runtime/import-file.js', 'runtime/require-file.cjs'],
  ['@fastify/cookie', 'web/unsandboxed-cookie.cjs'],
  ...VENDORED.map((name) => [name, `vendor/${name}.cjs`]),
]);

const substitutes = {
  name: 'substitutes',
  resolveId(source, importer) {
    const file = SUBSTITUTES.get(source.startsWith('.') ? inDist(join(importer, '..', source)) : source);
    return file ? { id: join(dist, file), external: 'relative' } : null;
  },
};

export async function joinCommonJs() {
  await vendorPackages(VENDORED, join(dist, 'vendor'));
  await joinModules(entries, { format: 'cjs', plugins: [substitutes] });
}
