import type { Plugin } from 'rolldown';
import { kindOf } from '../disk.js';
import { BuildTransform, type Transformed } from './build-transform.js';

/** For Rollup and Rolldown, and the base of Vite's. `watch` may take the watching over, and then gives true. */
export function rollupPlugin(
  build = new BuildTransform(),
  watch?: (id: string, files: Transformed['watched']) => boolean,
): Plugin {
  return {
    name: 'beanweave',
    options: ({ cwd }) => build.useFolder(cwd),
    buildStart: () => build.start(),
    watchChange: () => build.transformer.refresh(),
    transform: {
      // Ahead of the plugin that strips the types, wherever the user has listed it.
      order: 'pre',
      filter: { id: /\.[cm]?[jt]sx?(\?|$)/ },
      handler(code, id) {
        if (!build.wants(id)) return null;
        const { output, watched } = build.transform(code, id);
        if (!watch?.(id, watched)) for (const file of watched) if (kindOf(file) !== 'folder') this.addWatchFile(file);
        return output;
      },
    },
  };
}
