// The user's own transformer, which ours wraps.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BeanweaveError } from '../../index.js';
import { checkKeys, wrongOption } from '../../metadata/index.js';
import { realPathOf } from '../disk.js';
import type { SourceMap } from '../source-maps.js';

/** What we read of the options that Jest gives with each file. */
export interface TransformOptions {
  readonly config: { readonly rootDir: string; readonly transformIgnorePatterns?: readonly string[] };
  readonly configString: string;
  readonly instrument: boolean;
  readonly supportsStaticESM?: boolean;
  /** The files that were read so far. A new one for each test file. */
  readonly cacheFS?: Map<string, string>;
  readonly transformerConfig?: unknown;
}

export interface Processed {
  readonly code: string;
  readonly map?: SourceMap | string | null;
}

type ForFile<Result> = (source: string, file: string, options: TransformOptions) => Result;

export interface Inner {
  readonly canInstrument?: boolean;
  readonly getCacheKey?: ForFile<string>;
  readonly getCacheKeyAsync?: ForFile<Promise<string>>;
  readonly process: ForFile<Processed>;
  readonly processAsync?: ForFile<Promise<Processed>>;
}

export interface Choice {
  /** The first of these that is installed. */
  readonly names: readonly string[];
  readonly options: object;
}

const USUAL = ['ts-jest', '@swc/jest', 'babel-jest'];

export function readChoice(given: unknown): Choice {
  checkKeys('The options of beanweave/jest', given, ['transformer']);
  const { transformer } = given as { transformer?: unknown };
  if (transformer === undefined || transformer === false)
    return { names: transformer === false ? [] : USUAL, options: {} };
  const [name, options = {}] = [transformer].flat();
  if (typeof name === 'string' && typeof options === 'object' && options !== null) return { names: [name], options };
  throw wrongOption(
    "The option 'transformer' of beanweave/jest",
    transformer,
    'a name, [name, options] or false',
    () => false,
  );
}

export function loadInner({ names, options }: Choice, rootDir: string): Inner {
  if (names.length === 0) return { process: (code) => ({ code }) };
  // babel-jest comes with Jest, and need not be where the project can see it.
  const requires = [join(rootDir, 'package.json'), realPathOf(process.argv[1] ?? rootDir)].map((from) =>
    createRequire(from),
  );
  for (const name of names) {
    for (const require of requires) {
      let file: string;
      try {
        file = require.resolve(name.replace('<rootDir>', rootDir));
      } catch {
        continue;
      }
      const exported = require(file);
      const main = exported.createTransformer ? exported : (exported.default ?? exported);
      const inner = main.createTransformer ? main.createTransformer(options) : main;
      if (inner?.process || inner?.processAsync) return inner;
      throw new BeanweaveError('INVALID_OPTION', `beanweave/jest cannot wrap '${name}': it has no process method.`);
    }
  }
  throw new BeanweaveError(
    'INVALID_OPTION',
    `beanweave/jest cannot find the transformer ${names.map((name) => `'${name}'`).join(' or ')} from ${rootDir}.`,
  );
}
