import { fileURLToPath } from 'node:url';
import { wovenText } from './woven-text.js';

const KINDS = fileURLToPath(new URL('../weave/woven-kinds.ts', import.meta.url));

/** Weaves a suite that is imported as `name?woven`, and gives it the weaver in place of the kinds of proxy. */
export function woven() {
  return {
    name: 'woven',
    enforce: 'pre' as const,
    resolveId: (source: string, importer?: string) =>
      importer?.endsWith('?woven') && (source === 'vitest' || source.endsWith('/proxy-kinds.js')) ? KINDS : undefined,
    transform: (code: string, id: string) =>
      id.endsWith('?woven') ? { code: wovenText(code, 'src/contract.ts', 'module'), map: null } : undefined,
  };
}
