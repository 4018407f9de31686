import remapping from '@jridgewell/remapping';
import type MagicString from 'magic-string';
import type { SourceMap } from './source-maps.js';

/** The map from edited code to the code before the edits. */
export function mapOfEdits(edits: MagicString, source: string): SourceMap {
  return { version: 3, names: [], sources: [source], mappings: edits.generateMap({ hires: 'boundary' }).mappings };
}

/** The map from edited code to the sources of a compiler's map for the code before the edits. */
export function composed(edits: MagicString, earlier: SourceMap): SourceMap {
  const ours = { ...edits.generateDecodedMap({ hires: 'boundary' }), version: 3, sources: [''] };
  // Numbers stand in for the sources, which must stay as they are written.
  const theirs = {
    version: 3,
    names: earlier.names ?? [],
    mappings: earlier.mappings,
    sources: earlier.sources.map((_, at) => `${at}`),
  };
  const { mappings, names, sources } = remapping([ours, theirs] as Parameters<typeof remapping>[0], () => null, true);
  const inOrder = <Item>(items: Item[]): Item[] => sources.map((at) => items[Number(at)]!);
  return {
    ...earlier,
    mappings: mappings as string,
    names: [...names],
    sources: inOrder(earlier.sources),
    ...(earlier.sourcesContent && { sourcesContent: inOrder(earlier.sourcesContent) }),
  };
}
