import { dirname, resolve } from 'node:path';
import { textOf, withoutBom } from './disk.js';

export interface SourceMap {
  version: number;
  mappings: string;
  names: string[];
  sources: string[];
  sourcesContent?: (string | null)[];
  sourceRoot?: string;
}

/** The map that a comment at the end of some code gives. */
export interface LinkedMap {
  /** Where that comment starts. */
  readonly start: number;
  /** Nothing for a map that is inline. */
  readonly file: string | undefined;
  /** Nothing for a map that is missing or cannot be read. */
  readonly map: SourceMap | undefined;
}

const LINK = '//# sourceMappingURL=';

export function linkedMap(code: string, file: string): LinkedMap | undefined {
  const start = code.lastIndexOf(LINK);
  const url = start < 0 ? undefined : /^([^\s'"`]+)\s*$/.exec(code.slice(start + LINK.length))?.[1];
  if (url === undefined) return undefined;
  let mapFile: string | undefined;
  try {
    if (!url.startsWith('data:')) mapFile = resolve(dirname(file), decodeURIComponent(url));
    const text = mapFile ? textOf(mapFile) : Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString();
    const map = JSON.parse(withoutBom(text ?? ''));
    return { start, file: mapFile, map: typeof map.mappings === 'string' && map.sources ? map : undefined };
  } catch {
    return { start, file: mapFile, map: undefined };
  }
}

export function inlineLink(map: SourceMap): string {
  return `${LINK}data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
