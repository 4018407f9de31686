// The source transform is joined apart, with its own copy of the little that it uses of the core. It runs while the user's
// modules are being linked, so it cannot wait for a file that is among them, and on Node 20 it runs in a second thread.
import { writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { rolldown } from 'rolldown';
import { failOnWarning } from './join-modules.mjs';
import { dist, inDist, routes, WEAVE_COMMAND } from './layout.mjs';

// These two are loaded by their paths.
const INNER = ['transform/engine.js', 'transform/hook/loader-thread.js'].map((file) => join(dist, file));

export async function joinTransform() {
  const bundle = await rolldown({
    input: Object.fromEntries([...routes, WEAVE_COMMAND, ...INNER].map((file) => [inDist(file).slice(0, -3), file])),
    platform: 'node',
    external: (source) => !source.startsWith('.') && !isAbsolute(source),
    treeshake: { moduleSideEffects: false },
    preserveEntrySignatures: 'allow-extension',
    onLog: failOnWarning,
  });
  const { output } = await bundle.write({
    dir: dist,
    chunkFileNames: 'transform/shared-[name].js',
    minifyInternalExports: false,
    comments: { jsdoc: false },
  });
  // The transform's libraries are ES modules only, so there is no CommonJS build of it.
  for (const route of routes) {
    const { exports } = output.find(({ fileName }) => fileName === inDist(route));
    const lines = [
      "Object.defineProperty(exports, '__esModule', { value: true });",
      "const route = require('./index.js');",
      ...exports.map((name) => `exports.${name} = route.${name};`),
    ];
    writeFileSync(route.replace(/js$/, 'cjs'), `${lines.join('\n')}\n`);
  }
  return output;
}
