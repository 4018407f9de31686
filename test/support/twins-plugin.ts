import { tsImport } from 'tsx/esm/api';

/** Gives twins to the advice of a file that is imported as `name?twins`, and to that in `proxy-kinds.ts` with it. */
export function twins() {
  // Not a static import, which would make all of src a part of the config.
  let loaded;
  return {
    name: 'twins',
    enforce: 'pre' as const,
    async resolveId(source: string, importer?: string) {
      if (!importer?.endsWith('?twins') || !source.endsWith('/proxy-kinds.js')) return undefined;
      return `${(await this.resolve(source, importer.replace('?twins', ''))).id}?twins`;
    },
    async transform(code: string, id: string) {
      if (!id.endsWith('?twins')) return undefined;
      const { withTwins } = await (loaded ??= tsImport('./twins.ts', import.meta.url));
      return { code: withTwins(code, id.replace('?twins', '')), map: null };
    },
  };
}
