import { transform as swc } from '@swc/core';
import { transform as esbuild } from 'esbuild';

/**
 * Compiles TypeScript for the tests, since Vite leaves standard decorators as they are. A file with `.legacy.` in
 * its name gets `experimentalDecorators` and `emitDecoratorMetadata`; all others get standard decorators.
 */
export function decorators() {
  return {
    name: 'decorators',
    enforce: 'pre' as const,
    transform(code: string, id: string) {
      const file = id.split('?')[0];
      if (!/\.c?ts$/.test(file)) return undefined;
      if (!file.includes('.legacy.')) {
        const tsconfigRaw = { compilerOptions: { verbatimModuleSyntax: true } };
        return esbuild(code, { loader: 'ts', target: 'node20', sourcefile: file, sourcemap: true, tsconfigRaw });
      }
      return swc(code, {
        filename: file,
        sourceMaps: true,
        jsc: {
          target: 'es2022',
          parser: { syntax: 'typescript', decorators: true },
          transform: { legacyDecorator: true, decoratorMetadata: true },
        },
      });
    },
  };
}
