import { fileURLToPath } from 'node:url';
import { configDefaults, defineConfig } from 'vitest/config';
import { decorators } from './test/support/decorators-plugin.js';
import { woven } from './test/support/woven-plugin.js';
import { twins } from './test/support/twins-plugin.js';

const src = fileURLToPath(new URL('src', import.meta.url));

// These test npm, the compiler or the text of the docs, so `--mode runtime`, which other versions of Node run, leaves them out.
const SAME_ON_EVERY_NODE = ['test/docs.test.ts', 'test/types/**', 'test/package/install.test.ts'];

export default defineConfig(({ mode }) => ({
  plugins: [twins(), woven(), decorators()],
  oxc: false,
  resolve: {
    alias: [
      { find: /^beanweave$/, replacement: `${src}/index.ts` },
      { find: /^beanweave\/(\w+)$/, replacement: `${src}/$1/index.ts` },
    ],
  },
  test: {
    // Files named *.system.test.ts need Chromium, Redis, git, Jest or other runtimes: `npm run test:system` runs those.
    include: [mode === 'system' ? 'test/**/*.system.test.ts' : 'test/**/!(*.system).test.ts'],
    exclude: [...configDefaults.exclude, ...(mode === 'runtime' ? SAME_ON_EVERY_NODE : [])],
    setupFiles: ['test/support/no-stray-warnings.ts'],
    reporters: ['dot'],
    execArgv: ['--expose-gc'],
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
}));
