import { fileURLToPath } from 'node:url';
import { tsImport } from 'tsx/esm/api';

const KINDS = fileURLToPath(new URL('../weave/woven-kinds.ts', import.meta.url));

/** Weaves a suite that is imported as `name?woven`, and gives it the weaver in place of the kinds of proxy. */
export function woven() {
  return {
    name: 'woven',
    enforce: 'pre' as const,
    resolveId: (source: string, importer?: string) =>
      importer?.endsWith('?woven') && (source === 'vitest' || source.endsWith('/proxy-kinds.js')) ? KINDS : undefined,
    async transform(code: string, id: string) {
      if (!id.endsWith('?woven')) return undefined;
      const { wovenText } = await tsImport('./woven-text.ts', import.meta.url);
      return { code: wovenText(code, 'src/contract.ts', 'module'), map: null };
    },
  };
}
