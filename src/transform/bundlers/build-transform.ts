import { isAbsolute, normalize, resolve } from 'node:path';
import { ANY_FILE, digest, textOf } from '../disk.js';
import { run } from '../engine.js';
import { SCRIPT } from '../file-names.js';
import { manifestOf } from '../project.js';
import type { SourceMap } from '../source-maps.js';
import { stampOfScope, Transformer } from '../transformer.js';
import { doubtsAbout, warn } from '../warnings.js';

export interface Transformed {
  readonly output: { code: string; map: SourceMap } | undefined;
  /** The files, present or not, whose change must make the bundler ask again. */
  readonly watched: readonly string[];
  /** Whether those are all, so that the bundler may keep the output. */
  readonly isCacheable: boolean;
}

/** Imports that ask for a file's text or address. */
const NOT_CODE = /[?&](raw|url|worker|sharedworker)(&|$)/;

/** The transform in a bundler's terms: modules have ids, and one process makes many builds. */
export class BuildTransform {
  #transformer = new Transformer('bundler', [process.cwd()], run);
  /** Whether the whole build is known to run on a server. */
  isForServer: boolean = false;
  /** Is shown each file ahead of the transform. */
  onFile: ((file: string, code: string) => void) | undefined;

  get transformer(): Transformer {
    return this.#transformer;
  }

  /** Takes the bundler's own idea of the project's folder, and of its `tsconfig.json`. */
  useFolder(folder: string | undefined, tsconfig?: string): void {
    if (!folder) return;
    this.#transformer = new Transformer('bundler', [folder, process.cwd()], run, tsconfig && resolve(folder, tsconfig));
  }

  start(): void {
    this.#transformer.refresh();
    for (const doubt of doubtsAbout(this.#transformer.application)) warn(doubt);
  }

  wants(id: string): boolean {
    const file = fileOf(id);
    return file !== undefined && this.#transformer.scopeOf(file).isRead;
  }

  transform(code: string, id: string, map: 'inline' | 'apart' = 'apart', isForServer: boolean = false): Transformed {
    const file = fileOf(id)!;
    this.onFile?.(file, code);
    const isForBrowser = !isForServer && !this.isForServer;
    const scope = { ...this.#transformer.scopeOf(file), isForBrowser };
    const result = this.#transformer.transform({ file, code, map }, scope, isForBrowser ? 'browser' : '');
    for (const warning of result.warnings ?? []) warn(warning);
    const manifests = [scope.project, this.#transformer.application].map(manifestOf).filter((path) => textOf(path));
    return {
      output:
        result.code === undefined
          ? undefined
          : { code: result.code, map: (result.map && { ...result.map, sourcesContent: [code] })! },
      watched: [...new Set([...result.dependencies, ...manifests])].filter(
        (other) => other !== file && other !== ANY_FILE,
      ),
      isCacheable: !result.dependencies.includes(ANY_FILE),
    };
  }

  /** A key for a cache that knows only a file's own text. */
  keyOf(code: string, id: string): { key: string; watched: readonly string[] } {
    const { output, watched } = this.transform(code, id);
    return { key: digest(stampOfScope(this.#transformer.scopeOf(fileOf(id)!)) + output?.code), watched };
  }
}

export function fileOf(id: string): string | undefined {
  const file = id.replace(/\?.*/s, '');
  return isAbsolute(file) && SCRIPT.test(file) && !file.includes('\0') && !NOT_CODE.test(id)
    ? normalize(file)
    : undefined;
}
