// What the hook does to one file, in whichever thread Node loads it.
import { readFileSync } from 'node:fs';
import Module, { type LoadFnOutput } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { Input } from '../edit-file.js';
import type { run } from '../engine.js';
import { ENGINE } from '../own-files.js';
import { Transformer } from '../transformer.js';

/** Node's own way to run a file that `require` has read. The format is missing where only the code can tell. */
export type Compile = (this: Module, code: string, file: string, format?: string) => unknown;
export type Report = (file: string, didNotParse: boolean) => void;

export const modulePrototype = Module.prototype as unknown as { _compile: Compile };
const compile = modulePrototype._compile;

/** After such a pause a load is not part of the start, and files may have changed. */
const PAUSE_MS = 500;

let engine: typeof run | undefined;

// Not by `require`, where a loader such as tsx would compile the parser to CommonJS first.
function loadEngine(): typeof run {
  const module = new Module(ENGINE);
  module.filename = ENGINE;
  compile.call(module, readFileSync(ENGINE, 'utf8'), ENGINE, 'module');
  return module.exports.run;
}

export class FileHook {
  readonly transformer: Transformer;
  readonly #report: Report;
  #isBusy = false;
  #lastUse = Date.now();

  constructor(folders: readonly string[], report: Report) {
    this.transformer = new Transformer('node', folders, (job, scope) => (engine ??= loadEngine())(job, scope));
    this.#report = report;
  }

  /** The code to run for a file. `read` is called only for a file that the transform may change. */
  transform(file: string, format: string | null | undefined, read: () => string): string | undefined {
    // What the transform itself loads.
    if (this.#isBusy) return undefined;
    this.#isBusy = true;
    try {
      if (Date.now() - this.#lastUse > PAUSE_MS) this.transformer.refresh();
      const scope = this.transformer.scopeOf(file);
      const job = scope.isRead && { file, code: read(), format: formatOf(format), map: 'inline' as const };
      const result = job ? this.transformer.transform(job, scope) : undefined;
      this.#report(file, result?.didNotParse === true);
      return result?.code;
    } finally {
      this.#isBusy = false;
      this.#lastUse = Date.now();
    }
  }

  /** For a `load` hook. Where Node gives no source it will use `require`, and to give one would change that. */
  afterLoad<Loaded extends LoadFnOutput>(url: string, loaded: Loaded): Loaded {
    const { format, source } = loaded;
    if (source == null || !url.startsWith('file:') || !/^(module|commonjs|typescript)/.test(format ?? 'module'))
      return loaded;
    const code = this.transform(fileURLToPath(url), format, () => textFrom(source));
    return code === undefined ? loaded : { ...loaded, source: code };
  }
}

export function textFrom(source: NonNullable<LoadFnOutput['source']>): string {
  return typeof source === 'string' ? source : new TextDecoder().decode(source as Uint8Array);
}

function formatOf(format: string | null | undefined): Input['format'] {
  return (['module', 'commonjs'] as const).find((known) => format?.startsWith(known));
}
