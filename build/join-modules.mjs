// Divides the compiled modules among a few files, the same way in both formats.
import { readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { rolldown } from 'rolldown';
import { dist, inDist, WEAVE_COMMAND } from './layout.mjs';

const main = join(dist, 'index.js');

/** The chunk for each module that the main entry loads. What only an add-on needs is left to the bundler. */
function chunkOf(id, graph) {
  const importers = new Set([id]);
  for (const module of importers) for (const other of graph.getModuleInfo(module).importers) importers.add(other);
  if (id === main || !importers.has(main)) return undefined;
  return /^(runtime|metadata|pointcut|aop)\//.test(inDist(id)) ? 'aop' : 'context';
}

// The context's is outside `chunks`, and so not among the "sideEffects" of package.json: a bundle that names none of it drops it.
function stemOf({ name, moduleIds }) {
  if (name === 'aop' || name === 'context') return name === 'aop' ? 'chunks/aop' : 'context';
  const last = moduleIds.findLast((id) => id.startsWith(dist));
  return last ? `chunks/${inDist(last).split('/')[0]}-[name]` : 'chunks/[name]';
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

// The bundler writes `var Name = class {`, whose name the user's bundler or minifier would change, even if told to keep it.
const namedClasses = {
  name: 'named-classes',
  renderChunk: (code) => code.replace(/^var (\w+) = class (?:\1 )?(?=extends |\{)/gm, 'class $1 '),
};

export function failOnWarning(level, log) {
  if (level === 'warn') throw new Error(log.message);
}

/** Writes the entries and their chunks into dist. Packages, the transform and the files compiled from .cts stay outside them. */
export async function joinModules(entries, { format, plugins = [] }) {
  const extension = format === 'cjs' ? 'cjs' : 'js';
  const outside = {
    name: 'outside',
    resolveId(source, importer) {
      if (!source.startsWith('.')) return isAbsolute(source) ? null : false;
      const isApart = source.endsWith('.cjs') || join(importer, '..', source) === WEAVE_COMMAND;
      return isApart ? { id: join(importer, '..', source), external: 'relative' } : null;
    },
  };
  const bundle = await rolldown({
    input: Object.fromEntries(entries.map((file) => [inDist(file).replace(/\.js$/, ''), file])),
    // For Node, the bundler gives CommonJS an `import.meta.url`.
    platform: format === 'cjs' ? 'node' : 'neutral',
    preserveEntrySignatures: 'allow-extension',
    plugins: [...plugins, outside, indexes, namedClasses],
    onLog: failOnWarning,
  });
  const { output: files } = await bundle.write({
    dir: dist,
    format,
    entryFileNames: `[name].${extension}`,
    chunkFileNames: (chunk) => `${stemOf(chunk)}.${extension}`,
    strict: format === 'cjs' || 'auto',
    // Jest's CommonJS mode has no `import()`.
    dynamicImportInCjs: false,
    minifyInternalExports: false,
    comments: { jsdoc: false },
    codeSplitting: { includeDependenciesRecursively: false, groups: [{ name: chunkOf, debugName: 'layers' }] },
  });

  for (const { code, fileName } of files) {
    // Bean names, error names and pointcuts come from the names of classes.
    const renamed = /\bclass (\w+)\$\d+ /.exec(code)?.[1];
    if (renamed) throw new Error(`${fileName} has two things called ${renamed}, and one is a class. Rename one.`);
  }
  return files;
}
