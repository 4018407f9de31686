// The source transform for Jest: `transform: { '\\.ts$': ['beanweave/jest', { transformer: 'ts-jest' }] }`.
import { JestTransformer } from '../transform/jest/jest-transformer.js';

export interface JestOptions {
  /** The transformer that compiles the file first, as Jest's `transform` would name it. `false` is none. */
  readonly transformer?: string | readonly [name: string, options: object] | false;
}

/** Jest calls this with the options that follow `beanweave/jest`. */
export function createTransformer(options: JestOptions = {}): object {
  return new JestTransformer(options);
}

export default { createTransformer };
