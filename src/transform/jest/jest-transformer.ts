import { join, resolve, sep } from 'node:path';
import { digest, realPathOf } from '../disk.js';
import { run } from '../engine.js';
import { inlineLink, linkedMap } from '../source-maps.js';
import { stampOfScope, Transformer } from '../transformer.js';
import { doubtsAbout, warn } from '../warnings.js';
import {
  loadInner,
  readChoice,
  type Choice,
  type Inner,
  type Processed,
  type TransformOptions,
} from './inner-transformer.js';
import { noteTransformed } from './loaded-files.js';

/** With nothing to compile, babel-jest only adds the counters of coverage. */
const COUNTER: Choice = { names: ['babel-jest'], options: { babelrc: false, configFile: false } };

/**
 * Runs after the user's transformer, so that its type check, its hoisting of `jest.mock` and its rule on what a mock's
 * factory may use all see the user's code alone.
 */
export class JestTransformer {
  /** Left to Jest, coverage would count the branches that we add. */
  readonly canInstrument = true;
  readonly #choice: Choice;
  #counter: Inner | undefined;
  #parts: { inner: Inner; transformer: Transformer } | undefined;
  #testFile: object | undefined;

  constructor(options: unknown) {
    this.#choice = readChoice(options);
  }

  getCacheKey(source: string, file: string, options: TransformOptions): string {
    const key = this.#partsFor(options).inner.getCacheKey?.(source, file, this.#forInner(options));
    return this.#keyWith(key, source, file, options);
  }

  async getCacheKeyAsync(source: string, file: string, options: TransformOptions): Promise<string> {
    const { inner } = this.#partsFor(options);
    const key = await inner[inner.getCacheKeyAsync ? 'getCacheKeyAsync' : 'getCacheKey']?.(
      source,
      file,
      this.#forInner(options),
    );
    return this.#keyWith(key, source, file, options);
  }

  process(source: string, file: string, options: TransformOptions): Processed {
    return this.#after(this.#partsFor(options).inner.process(source, file, this.#forInner(options)), file, options);
  }

  async processAsync(source: string, file: string, options: TransformOptions): Promise<Processed> {
    const { inner } = this.#partsFor(options);
    return this.#after(
      await inner[inner.processAsync ? 'processAsync' : 'process']!(source, file, this.#forInner(options)),
      file,
      options,
    );
  }

  #after(given: Processed, file: string, options: TransformOptions): Processed {
    const { inner, transformer } = this.#partsFor(options);
    let compiled = given;
    if (options.instrument && !inner.canInstrument) {
      this.#counter ??= loadInner(COUNTER, options.config.rootDir);
      compiled = this.#counter.process(withInlineMap(given, file), file, options);
    }
    const scope = transformer.scopeOf(file);
    if (!scope.isRead) return compiled;
    const code = withInlineMap(compiled, file);
    // Jest keeps the result itself.
    const result = run({ file, code, format: options.supportsStaticESM ? 'module' : 'commonjs', map: 'inline' }, scope);
    for (const warning of result.warnings ?? []) warn(warning);
    return result.code === undefined ? compiled : { code: result.code, map: linkedMap(result.code, file)!.map };
  }

  // What the transform makes of the source stands for every other file that the result rests on.
  #keyWith(innerKey: string | undefined, source: string, file: string, options: TransformOptions): string {
    const { transformer } = this.#partsFor(options);
    noteTransformed(file, options, transformer);
    const scope = transformer.scopeOf(file);
    const { code = source } = transformer.transform({ file, code: source, map: 'apart' }, scope);
    const { configString, instrument, supportsStaticESM } = options;
    const key = digest([innerKey, configString, instrument, supportsStaticESM, stampOfScope(scope), code].join('\0'));
    return Buffer.from(key, 'base64url').toString('hex');
  }

  #forInner(options: TransformOptions): TransformOptions {
    return { ...options, transformerConfig: this.#choice.options };
  }

  #partsFor({ config, cacheFS }: TransformOptions): { inner: Inner; transformer: Transformer } {
    const isFirst = !this.#parts;
    this.#parts ??= {
      inner: loadInner(this.#choice, config.rootDir),
      transformer: new Transformer(
        'jest',
        [config.rootDir, process.cwd()],
        run,
        tsconfigIn(this.#choice, config.rootDir),
      ),
    };
    if (cacheFS !== this.#testFile) this.#parts.transformer.refresh();
    this.#testFile = cacheFS;
    if (isFirst) warnOfDoubts(this.#parts.transformer, config.transformIgnorePatterns ?? []);
    return this.#parts;
  }
}

/** ts-jest's option. */
function tsconfigIn({ options }: Choice, rootDir: string): string | undefined {
  const { tsconfig } = options as { tsconfig?: unknown };
  return typeof tsconfig === 'string' ? resolve(rootDir, tsconfig.replace('<rootDir>', rootDir)) : undefined;
}

function withInlineMap({ code, map }: Processed, file: string): string {
  if (!map) return code;
  return `${code.slice(0, linkedMap(code, file)?.start)}\n${inlineLink(typeof map === 'string' ? JSON.parse(map) : map)}`;
}

function warnOfDoubts({ application }: Transformer, ignored: readonly string[]): void {
  const hidden = (application.weave?.packages ?? [])
    .filter((name) =>
      ignored.some((pattern) =>
        new RegExp(pattern).test(realPathOf(join(application.folder, 'node_modules', name)) + sep),
      ),
    )
    .map(
      (name) =>
        `The package '${name}' is not woven, since Jest's transformIgnorePatterns keep it from beanweave/jest. Write '/node_modules/(?!${name}/)' there.`,
    );
  for (const message of [...doubtsAbout(application), ...hidden]) warn(message);
}
