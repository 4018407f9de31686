// Compiles src into dist, and then joins its modules into a few files: Node takes longer to find and link 200 modules than
// to run them. docs/architecture.md says how the files are divided.
import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { rolldown } from 'rolldown';

const root = fileURLToPath(new URL('.', import.meta.url));
const dist = join(root, 'dist');
const main = join(dist, 'index.js');
const { exports, bin } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const inDist = (file) => relative(dist, file).replaceAll(sep, '/');
const entries = [
  ...Object.values(exports).flatMap((entry) => entry.default ?? []),
  bin.beanweave,
  'dist/cli/page/main.js',
];

/** The chunk for each module that the main entry loads. What only an add-on needs is left to the bundler. */
function chunkOf(id, graph) {
  const importers = new Set([id]);
  for (const module of importers) for (const other of graph.getModuleInfo(module).importers) importers.add(other);
  if (id === main || !importers.has(main)) return undefined;
  return /^(runtime|metadata|pointcut|aop)\//.test(inDist(id)) ? 'aop' : 'context';
}

// The context's is outside `chunks`, and so not among the "sideEffects" of package.json: a bundle that names none of it drops it.
function fileOf({ name, moduleIds }) {
  if (name === 'aop' || name === 'context') return name === 'aop' ? 'chunks/aop.js' : 'context.js';
  return `chunks/${inDist(moduleIds.at(-1)).split('/')[0]}-[name].js`;
}

// An add-on loads only what it names of an index. Of the main entry it reads a copy, so that nothing stands between them.
const indexes = {
  name: 'indexes',
  resolveId: (source, importer) => (importer && join(importer, '..', source) === main ? `${main}?copy` : null),
  load: (id) =>
    /[\\/]index\.js(\?copy)?$/.test(id)
      ? { code: readFileSync(id.replace('?copy', ''), 'utf8'), moduleSideEffects: false }
      : null,
};

rmSync(dist, { recursive: true, force: true });
const tsc = join(root, 'node_modules/typescript/bin/tsc');
if (spawnSync(process.execPath, [tsc], { cwd: root, stdio: 'inherit' }).status !== 0) process.exit(1);
const modules = readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.js'));

const bundle = await rolldown({
  input: Object.fromEntries(entries.map((file) => [inDist(join(root, file)).replace(/\.js$/, ''), join(root, file)])),
  platform: 'neutral',
  preserveEntrySignatures: 'allow-extension',
  plugins: [indexes],
  external: (id) => !/^[./\\]|^[a-z]:[\\/]/i.test(id) || id.endsWith('.cjs'),
  onLog: (level, log) => {
    if (level === 'warn') throw new Error(log.message);
  },
});
const output = {
  dir: dist,
  chunkFileNames: fileOf,
  minifyInternalExports: false,
  comments: { jsdoc: false },
  codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: chunkOf, debugName: 'layers' }] },
};
const { output: files } = await bundle.write(output);

for (const { code, fileName } of files) {
  // Bean names, error names and pointcuts come from the names of classes.
  const renamed = /\b(\w+)\$\d+ = class\b/.exec(code)?.[1];
  if (renamed) throw new Error(`${fileName} has two things called ${renamed}, and one is a class. Rename one.`);
}
const written = new Set(files.map(({ fileName }) => join(fileName)));
for (const file of modules) if (!written.has(file)) rmSync(join(dist, file));
chmodSync(join(root, bin.beanweave), 0o755);
