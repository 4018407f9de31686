import { transformSource } from '../../src/transform/transform-source.js';
import { addTwins } from '../../src/transform/twins/add-twins.js';

const project = { folder: '/app', name: 'app', root: '/app', weave: undefined };

/** The code after the pass that adds twins, and no other. */
export function withTwins(code: string, file = '/app/advice.js') {
  return transformSource({ file, code, isCompiled: false, format: 'module', project }, [addTwins])!.edits.toString();
}

/** Gives twins to the advice of a file that is imported as `name?twins`, and to that in `proxy-kinds.ts` with it. */
export function twins() {
  return {
    name: 'twins',
    enforce: 'pre' as const,
    async resolveId(source: string, importer?: string) {
      if (!importer?.endsWith('?twins') || !source.endsWith('/proxy-kinds.js')) return undefined;
      return `${(await this.resolve(source, importer.replace('?twins', ''))).id}?twins`;
    },
    transform: (code: string, id: string) =>
      id.endsWith('?twins') ? { code: withTwins(code, id.replace('?twins', '')), map: null } : undefined,
  };
}
