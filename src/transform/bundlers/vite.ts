import { normalize, resolve } from 'node:path';
import type { Plugin, UserConfig, ViteDevServer } from 'vite';
import { digest, kindOf } from '../disk.js';
import { isInside, manifestOf } from '../project.js';
import { stampOfScope } from '../transformer.js';
import { BuildTransform, fileOf } from './build-transform.js';
import { esbuildPlugin } from './esbuild.js';
import { rollupPlugin } from './rollup.js';
import { hookArguments, hookWorkers, warnOfRequired, type VitestConfig } from './vitest-workers.js';

type DefineCacheKey = (generator: (module: { id: string; sourceCode: string }) => string | undefined) => void;
interface VitestContext {
  readonly project: { readonly config: VitestConfig };
  readonly defineCacheKeyGenerator?: DefineCacheKey;
  readonly experimental_defineCacheKeyGenerator?: DefineCacheKey;
}

export function vitePlugin(): Plugin & { configureVitest(context: VitestContext): void } {
  const build = new BuildTransform();
  const dependents = new Map<string, Set<string>>();
  let server: ViteDevServer | undefined;

  // The dev server takes a watched file for an import: it must resolve, and a module that truly imports it too is not
  // transformed again when it changes. So a change is passed on as a change of each file that rests on it.
  function watch(id: string, files: readonly string[]): boolean {
    if (!server) return false;
    for (const file of files) {
      if (!dependents.has(file)) {
        dependents.set(file, new Set());
        if (kindOf(file) === 'file' && !isInside(file, server.config.root)) server.watcher.add(file);
      }
      dependents.get(file)!.add(fileOf(id)!);
    }
    return true;
  }

  return {
    ...(rollupPlugin(build, watch) as Plugin),
    enforce: 'pre',
    options: undefined,
    config(config) {
      build.useFolder(resolve((config as { test?: { root?: string } }).test?.root ?? config.root ?? '.'));
      build.transformer.refresh();
      return configForPackages(build, 'rolldownVersion' in (this?.meta ?? {}));
    },
    configureVitest(context) {
      build.isForServer = !context.project.config.browser?.enabled;
      if (!hookWorkers(context.project.config, build.transformer))
        build.onFile = (file, code) => warnOfRequired(file, code, build.transformer);
      // vitest's `fsModuleCache` goes by a file's own text, and a hit is not transformed.
      (context.defineCacheKeyGenerator ?? context.experimental_defineCacheKeyGenerator)?.(({ id, sourceCode }) => {
        if (!build.wants(id)) return undefined;
        const { key, watched } = build.keyOf(sourceCode, id);
        watch(id, watched);
        return key;
      });
    },
    configureServer(started) {
      server = started;
      started.watcher.on('all', (_event, file) => {
        build.transformer.refresh();
        for (const dependent of dependents.get(normalize(file)) ?? []) started.watcher.emit('change', dependent);
      });
    },
  };
}

/** Installed packages go past plugins in two ways: the dev server bundles them beforehand, and vitest leaves them to Node. */
function configForPackages({ transformer }: BuildTransform, hasRolldown: boolean): UserConfig | undefined {
  const { application } = transformer;
  if (!application.weave?.packages.length) return undefined;
  // Vite bundles them again when a plugin's name changes.
  const stamp = stampOfScope(transformer.scopeOf(manifestOf(application)));
  const name = `beanweave-${digest(stamp + JSON.stringify(application.weave))}`;
  const ahead = new BuildTransform();
  ahead.useFolder(application.folder);
  return {
    optimizeDeps: hasRolldown
      ? { rolldownOptions: { plugins: [{ ...rollupPlugin(ahead), name, options: undefined }] } }
      : { esbuildOptions: { plugins: [esbuildPlugin(name, application.folder)] } },
    test: { execArgv: hookArguments(application) },
  } as UserConfig;
}
