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
    options({ cwd, platform }) {
      build.useFolder(cwd);
      build.isForServer = platform === 'node';
    },
    buildStart: () => build.start(),
    watchChange: () => build.transformer.refresh(),
    transform: {
      // Ahead of the plugin that strips the types, wherever the user has listed it.
      order: 'pre',
      filter: { id: /\.[cm]?[jt]sx?(\?|$)/ },
      // Vite says for each module whether it is the server's.
      handler(code, id, meta) {
        if (!build.wants(id)) return null;
        const { output, watched } = build.transform(code, id, 'apart', (meta as { ssr?: boolean } | undefined)?.ssr);
        if (!watch?.(id, watched)) for (const file of watched) if (kindOf(file) !== 'folder') this.addWatchFile(file);
        return output;
      },
    },
  };
}
