// All that needs the parser. The hook loads it at the first file that the cache does not have.
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { composed, mapOfEdits } from './compose-maps.js';
import { ANY_FILE } from './disk.js';
import { editFile, type Input } from './edit-file.js';
import { TYPESCRIPT } from './file-names.js';
import { mayBeStale, unparsedWarning } from './needs.js';
import { undone, undoneMap } from './output/undo.js';
import type { Scope } from './scope.js';
import { inlineLink, linkedMap, type LinkedMap, type SourceMap } from './source-maps.js';

export interface Job extends Input {
  /**
   * `inline` ends the code with a map to the user's source, and `if-moved` does unless all of the code keeps its line and
   * column. `apart` gives a map to the input, for a bundler to join.
   */
  readonly map: 'inline' | 'if-moved' | 'apart';
}

export interface Result {
  /** Nothing where the file stays as it is. */
  readonly code?: string;
  readonly map?: SourceMap;
  readonly didNotParse?: true;
  /** What was left out. */
  readonly warnings?: readonly string[];
  readonly dependencies: readonly string[];
}

export function run(job: Job, scope: Scope): Result {
  const link = job.map !== 'apart' ? linkedMap(job.code, job.file) : undefined;
  const first = job.map !== 'apart' && mayBeStale(job.file, job.code, scope) && undone(job.code.slice(0, link?.start));
  if (!first) return edited(job, link, scope);
  const firstLink = link && { ...link, start: first.length, map: link.map && undoneMap(link.map) };
  const result = edited({ ...job, code: first, map: 'inline' }, firstLink, scope);
  // Where a package of types is not deployed, the command knew more than we can.
  if (result.warnings || result.dependencies.includes(ANY_FILE)) return { dependencies: result.dependencies };
  return { code: first, ...result };
}

function edited(job: Job, link: LinkedMap | undefined, scope: Scope): Result {
  const output = editFile(job, scope);
  if (output === 'not-needed') return { dependencies: [] };
  if (output === 'did-not-parse')
    return { didNotParse: true, warnings: unparsedWarning(job.code, scope), dependencies: [] };
  const { edits, dependencies } = output;
  const said = output.warnings.length > 0 && { warnings: output.warnings };
  const code = edits.toString();
  if (code === job.code) return { dependencies, ...said };
  if (job.map === 'apart') return { code, map: mapOfEdits(edits, job.file), dependencies, ...said };
  // The compiler's map then serves, and making ours, and reading it there, are much of a cold start.
  const hasCompiler = link !== undefined || TYPESCRIPT.test(job.file);
  if (job.map === 'if-moved' && hasCompiler && keepsPlaces(job.code, code)) return { code, dependencies, ...said };

  let map = link?.map ? composed(edits, link.map) : mapOfEdits(edits, pathToFileURL(job.file).href);
  if (link?.map && link.file && dirname(link.file) !== dirname(job.file)) {
    const from = pathToFileURL(`${resolve(dirname(link.file), map.sourceRoot ?? '')}/`);
    map = { ...map, sourceRoot: '', sources: map.sources.map((source) => new URL(source, from).href) };
  }
  const bare = link ? code.replace(job.code.slice(link.start).trimEnd(), '') : code;
  return {
    code: `${bare}\n${inlineLink(map)}`,
    dependencies: link?.file ? [...dependencies, link.file] : dependencies,
    ...said,
  };
}

/** Whether the edits only added to the ends of lines. */
function keepsPlaces(before: string, after: string): boolean {
  const lines = after.split('\n');
  return before.split('\n').every((line, at) => lines[at]?.startsWith(line.trimEnd()));
}
