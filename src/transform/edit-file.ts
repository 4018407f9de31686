// Works out what kind of code a route has handed over, and runs the passes that it needs.
import { BeanweaveError } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { carryContext } from './carry-context.js';
import { realPathOf, textOf, withoutBom } from './disk.js';
import { TYPESCRIPT } from './file-names.js';
import { passesNeeded, type PassName } from './needs.js';
import { hasModuleSyntax } from './parse.js';
import type { Pass, SourceFile } from './pass.js';
import { useTsconfig } from './resolution.js';
import type { Scope } from './scope.js';
import { transformSource, type SourceOutput } from './transform-source.js';
import { addTwins } from './twins/add-twins.js';
import { recordTypes } from './types/record-types.js';
import { weave } from './weave/weave.js';

export interface Input {
  /** The file that is being loaded. Where that is a compiler's output, the scope names its source. */
  readonly file: string;
  readonly code: string;
  /** Nothing where only the code can tell. */
  readonly format?: SourceFile['format'] | undefined;
}

const PASSES: Record<PassName, Pass> = { types: recordTypes, twins: addTwins, context: carryContext, weave };

export function editFile(input: Input, scope: Scope): SourceOutput | 'not-needed' | 'did-not-parse' {
  const { code } = input;
  const { file, project } = scope;
  const passes = passesNeeded(code, scope).map((name) => PASSES[name]);
  if (passes.length === 0) return 'not-needed';
  useTsconfig(scope.tsconfig);
  const kinds = compiledOrNot(input, scope);
  for (const isCompiled of kinds) {
    for (const format of formatsOf(input)) {
      try {
        const output = transformSource({ file, code, isCompiled, format, project }, passes);
        if (output) return isCompiled ? { ...output, dependencies: [...output.dependencies, file] } : output;
      } catch (cause) {
        throw new BeanweaveError('TRANSFORM_FAILED', `Cannot transform ${file}: ${messageOf(cause)}`, { cause });
      }
    }
  }
  if (!kinds.includes(false) || !TYPESCRIPT.test(file)) return 'did-not-parse';
  // The parser reports some faults that only tsc minds, such as `a!: number = 1`, and other compilers run the file.
  try {
    const format = formatsOf(input)[0]!;
    return transformSource({ file, code, isCompiled: false, format, project }, passes, true) ?? 'did-not-parse';
  } catch {
    // The tree was of something that no compiler takes.
    return 'did-not-parse';
  }
}

// Code that is not what the file holds has been compiled, or else changed by another plugin and is still TypeScript.
function compiledOrNot({ file, code }: Input, { file: source, project }: Scope): boolean[] {
  if (file !== source && realPathOf(file) !== source) return [true];
  const written = TYPESCRIPT.test(file) || project.dependency === undefined ? textOf(file) : undefined;
  return written === undefined || withoutBom(written) === withoutBom(code) ? [false] : [true, false];
}

function formatsOf({ file, code, format }: Input): SourceFile['format'][] {
  if (format === 'module' || (format === undefined && /\.m[jt]s$/.test(file))) return ['module'];
  // TypeScript has `import` in either format.
  return (format === undefined || TYPESCRIPT.test(file)) && hasModuleSyntax(file, code)
    ? ['module', 'commonjs']
    : ['commonjs', 'module'];
}
