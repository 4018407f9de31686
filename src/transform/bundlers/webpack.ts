import { createUnplugin, type UnpluginOptions } from 'unplugin';
import { kindOf } from '../disk.js';
import { OWN_MANIFEST } from '../own-files.js';
import { BuildTransform } from './build-transform.js';

interface LoaderContext {
  readonly loaders: readonly { readonly path: string; readonly options?: unknown }[];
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
  compiler.hooks.thisCompilation.tap('beanweave', () => build.start());

  return (['pre', 'post'] as const).map((enforce): UnpluginOptions => ({
    name: `beanweave-${enforce}`,
    enforce,
    transformInclude: (id) => build.wants(id),
    transform(code, id) {
      const { loaderContext: loader } = this.getNativeBuildContext!() as unknown as { loaderContext: LoaderContext };
      if (checksTypes(loader) !== (enforce === 'post')) return undefined;
      const { output, watched } = build.transform(code, id);
      loader.addBuildDependency(OWN_MANIFEST);
      for (const file of watched) {
        if (kindOf(file) === 'file') loader.addDependency(file);
        else if (!kindOf(file)) loader.addMissingDependency(file);
      }
      return output;
    },
  }));
});

/** Such a loader would check our code with the user's, so the transform takes its output. */
function checksTypes({ loaders }: LoaderContext): boolean {
  return loaders.some(({ path, options }) => {
    const { transpileOnly, happyPackMode } = (options ?? {}) as Record<string, unknown>;
    return /[\\/]ts-loader[\\/]/.test(path) && !transpileOnly && !happyPackMode;
  });
}
