// What the hook does to one file, in whichever thread Node loads it.
import { readFileSync } from 'node:fs';
import Module, { type LoadFnOutput } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Input } from '../edit-file.js';
import type { Job, Result, run } from '../engine.js';
import { ENGINE } from '../own-files.js';
import { loadResolver } from '../resolution.js';
import { Transformer } from '../transformer.js';

/** Node's own way to run a file that `require` has read. The format is missing where only the code can tell. */
export type Compile = (this: Module, code: string, file: string, format?: string) => unknown;
export type Report = (file: string, outcome: Omit<Result, 'code' | 'map'>) => void;

export const modulePrototype = Module.prototype as unknown as { _compile: Compile };
const compile = modulePrototype._compile;

/** After such a pause a load is not part of the start, and files may have changed. */
const PAUSE_MS = 500;

const SCRIPT_FORMAT = /^(module|commonjs|typescript)/;

// V8's coverage goes by offsets, which any edit moves.
const MAP: Job['map'] = process.env.NODE_V8_COVERAGE ? 'inline' : 'if-moved';

const decoder = new TextDecoder();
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
  #justLoaded: string | undefined;
  #lastUse = Date.now();

  constructor(folders: readonly string[], report: Report) {
    const { TSX_TSCONFIG_PATH, TS_NODE_PROJECT, SWC_NODE_PROJECT } = process.env;
    const tsconfig = TSX_TSCONFIG_PATH || SWC_NODE_PROJECT || TS_NODE_PROJECT;
    const lazily: typeof run = (job, scope) => (engine ??= loadEngine())(job, scope);
    this.transformer = new Transformer('node', folders, lazily, tsconfig ? resolve(tsconfig) : undefined);
    this.#report = report;
  }

  /** Loading the engine takes three times as long through the hooks of a tool such as tsx, which may come next. */
  loadEngineIfCold(): void {
    if (!this.transformer.isCold) return;
    engine ??= loadEngine();
    loadResolver();
  }

  /** For a `load` hook. Where Node gives no source it will use `require`, and to give one would change that. */
  afterLoad<Loaded extends LoadFnOutput>(url: string, loaded: Loaded): Loaded {
    const { format, source } = loaded;
    if (source == null || !url.startsWith('file:') || !SCRIPT_FORMAT.test(format ?? 'module')) return loaded;
    const code = this.#transform('load', fileURLToPath(url), format, () => textFrom(source));
    this.#justLoaded = code;
    return code === undefined ? loaded : { ...loaded, source: code };
  }

  beforeCompile(code: string, file: string, format: string | undefined): string {
    if (code === this.#justLoaded || !isAbsolute(file)) return code;
    return this.#transform('compile', file, format, () => code) ?? code;
  }

  /** Whether the transform is at work, and so is what loads a file. */
  get isBusy(): boolean {
    return this.#isBusy;
  }

  #transform(stage: string, file: string, format: string | null | undefined, read: () => string): string | undefined {
    if (this.#isBusy) return undefined;
    this.#isBusy = true;
    try {
      if (Date.now() - this.#lastUse > PAUSE_MS) this.transformer.refresh();
      const scope = this.transformer.scopeOf(file);
      const job = scope.isRead && { file, code: read(), format: formatOf(format), map: MAP };
      const result = job ? this.transformer.transform(job, scope, stage) : undefined;
      this.#report(file, result ?? { dependencies: [] });
      return result?.code;
    } finally {
      this.#isBusy = false;
      this.#lastUse = Date.now();
    }
  }
}

export function textFrom(source: NonNullable<LoadFnOutput['source']>): string {
  return typeof source === 'string' ? source : decoder.decode(source as Uint8Array);
}

function formatOf(format: string | null | undefined): Input['format'] {
  return (['module', 'commonjs'] as const).find((known) => format?.startsWith(known));
}
