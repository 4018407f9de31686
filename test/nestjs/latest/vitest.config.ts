import { fileURLToPath } from 'node:url';
import { mergeConfig } from 'vitest/config';
import base from '../../../vitest.config.js';

const here = fileURLToPath(import.meta.url);

// The tests of the folder above, with Nest taken from this one.
export default (environment) =>
  mergeConfig(base(environment), {
    plugins: [
      {
        name: 'latest-nest',
        enforce: 'pre',
        resolveId(source) {
          return source.startsWith('@nestjs/') ? this.resolve(source, here) : null;
        },
      },
    ],
  });
