import Module, { createRequire, type LoadFnOutput } from 'node:module';
import { dirname, extname, isAbsolute } from 'node:path';
import { isMainThread, parentPort } from 'node:worker_threads';
import { TRANSFORM_STATE, type TransformState } from '../../runtime/index.js';
import { kindOf, realPathOf, textOf } from '../disk.js';
import { TYPESCRIPT } from '../file-names.js';
import { doneTo } from '../needs.js';
import { scriptsIn } from '../output/compiled-from.js';
import { manifestOf } from '../project.js';
import { doubtsAbout, warn } from '../warnings.js';
import { hookInLoaderThread, warnOfRequiredModule } from './async-hooks.js';
import { FileHook, modulePrototype, textFrom, type Report } from './file-hook.js';
import { hookState } from './hook-state.js';
import { lateWarning } from './lateness.js';
import { watcher } from './watchers.js';

type SyncLoad = (
  url: string,
  context: object,
  nextLoad: (url: string, context: object) => LoadFnOutput,
) => LoadFnOutput;
const { registerHooks } = Module as { registerHooks?(hooks: { load: SyncLoad }): void };
const require = createRequire(import.meta.url);

/** Turns the transform on for all that this thread loads from now on. `application` is a folder, if it is known. */
export function installHook(application: string | undefined): void {
  const host = globalThis as { [TRANSFORM_STATE]?: TransformState };
  // Node runs a `--require` in the thread of its loaders too.
  if (host[TRANSFORM_STATE] || (!isMainThread && !parentPort)) return;

  if ('bun' in process.versions || 'deno' in process.versions)
    return warn(
      "beanweave/register needs Node, so nothing is transformed. Build with 'beanweave/unplugin' or 'beanweave weave'.",
    );

  const main = process.argv[1] && isAbsolute(process.argv[1]) ? realPathOf(process.argv[1]) : undefined;
  const mainFolder = main && (kindOf(main) === 'folder' ? main : dirname(main));
  const folders = application ? [application] : [...(mainFolder ? [mainFolder] : []), process.cwd()];
  const seen = new Map<string, boolean>();
  const missed = new Map<string, readonly string[]>();
  const watch = watcher((file) => seen.has(file));
  const report: Report = (file, { didNotParse = false, warnings = [], dependencies }) => {
    seen.set(file, didNotParse);
    missed.set(file, warnings);
    watch?.(dependencies);
  };
  const hook = new FileHook(folders, report);
  // Output that was transformed in its build may be deployed without its sources.
  const needsSources = (): boolean => !scriptsIn(mainFolder ?? '').some((file) => doneTo(textOf(file) ?? ''));
  if (isMainThread)
    [...doubtsAbout(hook.transformer.application, needsSources), ...lateWarning(main, hook.transformer)].forEach(warn);
  watch?.([manifestOf(hook.transformer.application)]);

  const isSync = hasSoundSyncHooks();
  if (isSync) hook.loadEngineIfCold();
  hookRequire(hook, isSync);
  const catchUp = isSync ? hookInThread(hook) : hookInLoaderThread(folders, report, watch !== undefined);
  const value: TransformState = {
    ...hookState(hook.transformer, () => (catchUp?.(), seen)),
    warnOfMissedTypes() {
      catchUp?.();
      [...missed.values()].flat().forEach(warn);
      missed.clear();
    },
  };
  Object.defineProperty(host, TRANSFORM_STATE, { value, configurable: true });
}

// Before these versions, `registerHooks` beside another tool's `register` fails on every CommonJS file.
function hasSoundSyncHooks(): boolean {
  const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
  const first = { 22: 22_003, 24: 11_001, 25: 1_000 }[major] ?? (major > 25 ? 0 : Infinity);
  return registerHooks !== undefined && minor * 1000 + patch >= first;
}

// Every compiler that hooks `require` ends here with its output, whether it came before us or after.
function hookRequire(hook: FileHook, seesImports: boolean): void {
  const compile = modulePrototype._compile;
  modulePrototype._compile = function (code, file, ...rest) {
    if (!seesImports && rest[0] === 'module') warnOfRequiredModule(code, file, hook);
    return compile.call(this, hook.beforeCompile(code, file, rest[0]), file, ...rest);
  };
}

function hookInThread(hook: FileHook): undefined {
  registerHooks!({
    load(url, context, nextLoad) {
      const loaded = nextLoad(url, context);
      if (isForCompiler(url, loaded)) return loaded;
      const result = hook.afterLoad(url, loaded);
      // Under any `--import`, Node 22 would give such a file a lesser `require`, which fails on ES modules.
      return result.format === 'commonjs-typescript' ? { ...result, shouldBeReloadedByCJSLoader: true } : result;
    },
  });
}

/** Whether it is TypeScript on its way to a compiler that hooks `require`. That would read the file anew, or check our code's types. */
function isForCompiler(url: string, { format, source }: LoadFnOutput): boolean {
  if (format?.startsWith('module') || source == null) return false;
  const path = url.replace(/[?#].*/, '');
  const hasCompiler = extname(path) in require.extensions || '.ts' in require.extensions;
  return TYPESCRIPT.test(path) && hasCompiler && !textFrom(source).includes('sourceMappingURL=data:');
}
