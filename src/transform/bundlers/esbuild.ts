import { readFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import type { Loader, Plugin } from 'esbuild';
import { kindOf } from '../disk.js';
import { SCRIPT } from '../file-names.js';
import { BuildTransform } from './build-transform.js';

const LOADERS: readonly Loader[] = ['js', 'jsx', 'ts', 'tsx'];

/** Written for esbuild itself, which needs a map that already leads to the source, and the loader that the user chose. */
export function esbuildPlugin(name = 'beanweave', folder?: string): Plugin {
  return {
    name,
    setup({ initialOptions, onStart, onLoad }) {
      const build = new BuildTransform();
      build.useFolder(folder ?? initialOptions.absWorkingDir ?? process.cwd(), initialOptions.tsconfig);
      build.isForServer = initialOptions.platform === 'node';
      onStart(() => build.start());
      // Go's regular expressions cannot look behind.
      onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, ({ path, suffix, with: attributes }) => {
        const loader = initialOptions.loader?.[extname(path)] ?? (extname(path).replace(/^\.[cm]?/, '') as Loader);
        if (!SCRIPT.test(path) || attributes?.type || !LOADERS.includes(loader) || !build.wants(path + suffix))
          return undefined;
        const { output, watched } = build.transform(readFileSync(path, 'utf8'), path, 'inline');
        return {
          ...(output && { contents: output.code, loader, resolveDir: dirname(path) }),
          watchFiles: [path, ...watched.filter((file) => kindOf(file) !== 'folder')],
        };
      });
    },
  };
}
