import { createUnplugin, type UnpluginOptions } from 'unplugin';
import { kindOf } from '../disk.js';
import { OWN_MANIFEST } from '../own-files.js';
import { BuildTransform } from './build-transform.js';

interface LoaderContext {
  readonly loaders: readonly { readonly path: string; readonly options?: unknown }[];
  cacheable(flag: boolean): void;
  addDependency(file: string): void;
  addMissingDependency(file: string): void;
  addBuildDependency(file: string): void;
}

/** For webpack and Rspack. */
export const webpackLike = createUnplugin<undefined, true>((_options, meta) => {
  const build = new BuildTransform();
  const { compiler } =
    meta.framework === 'rspack' ? meta.rspack : (meta as typeof meta & { framework: 'webpack' }).webpack;
  build.useFolder(compiler.options.context);
  // Earlier than `buildStart`, which runs beside the first modules.
  compiler.hooks.thisCompilation.tap('beanweave', () => {
    build.isForServer = compiler.options.externalsPresets.node === true;
    build.start();
  });

  return (['pre', 'post'] as const).map((enforce): UnpluginOptions & { toJSON(): object } => ({
    name: `beanweave-${enforce}`,
    enforce,
    // thread-loader sends the loaders behind it to its workers as JSON. Without `transform`, ours passes the code on.
    toJSON: () => ({}),
    transformInclude: (id) => build.wants(id),
    transform(code, id) {
      const { loaderContext: loader } = this.getNativeBuildContext!() as unknown as { loaderContext: LoaderContext };
      if (mustComeLast(loader) !== (enforce === 'post')) return undefined;
      const { output, watched, isCacheable } = build.transform(code, id);
      if (!isCacheable) loader.cacheable(false);
      loader.addBuildDependency(OWN_MANIFEST);
      for (const file of watched) {
        if (kindOf(file) === 'file') loader.addDependency(file);
        else if (!kindOf(file)) loader.addMissingDependency(file);
      }
      return output;
    },
  }));
});

/** Whether a loader would check our code with the user's, or run us in a worker. The transform then takes its output. */
function mustComeLast({ loaders }: LoaderContext): boolean {
  return loaders.some(({ path, options }) => {
    if (/[\\/]thread-loader[\\/]/.test(path)) return true;
    const { transpileOnly, happyPackMode } = (options ?? {}) as Record<string, unknown>;
    return /[\\/]ts-loader[\\/]/.test(path) && !transpileOnly && !happyPackMode;
  });
}
