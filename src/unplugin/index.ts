// The source transform as a plugin. The types are ours, since the bundlers' own would need each of them installed.
import { BeanweaveError } from '../index.js';
import { esbuildPlugin } from '../transform/bundlers/esbuild.js';
import { rollupPlugin } from '../transform/bundlers/rollup.js';
import { vitePlugin } from '../transform/bundlers/vite.js';
import { webpackLike } from '../transform/bundlers/webpack.js';

function withoutOptions<Plugin>(create: () => unknown): () => Plugin {
  return (options?: object) => {
    if (Object.keys(options ?? {}).length === 0) return create() as Plugin;
    throw new BeanweaveError(
      'INVALID_OPTION',
      'The plugin takes no options. Put the setting in package.json, under "beanweave".',
    );
  };
}

/** For Vite and vitest. */
export const vite: () => { name: string } = withoutOptions(vitePlugin);
export const rollup: () => { name: string } = withoutOptions(rollupPlugin);
export const rolldown: () => { name: string } = withoutOptions(rollupPlugin);
export const esbuild: () => { name: string; setup(build: unknown): void } = withoutOptions(esbuildPlugin);
export const webpack: () => { apply(compiler: unknown): void } = withoutOptions(webpackLike.webpack);
export const rspack: () => { apply(compiler: unknown): void } = withoutOptions(webpackLike.rspack);

export default { vite, rollup, rolldown, esbuild, webpack, rspack };
