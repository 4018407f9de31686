import MagicString from 'magic-string';
import { TYPESCRIPT } from './file-names.js';
import { Parsed } from './parse.js';
import type { Pass, SourceFile } from './pass.js';
import { placeOf } from './project.js';

export type SourceInput = Pick<SourceFile, 'file' | 'code' | 'isCompiled' | 'format' | 'project'>;

export interface SourceOutput {
  readonly edits: MagicString;
  readonly dependencies: readonly string[];
  readonly warnings: readonly string[];
}

/**
 * Runs passes on one file. It gives nothing for a file that does not parse, which is left to the user's compiler.
 * `isLenient` passes over the faults that the parser gets past.
 */
export function transformSource(
  input: SourceInput,
  passes: readonly Pass[],
  isLenient = false,
): SourceOutput | undefined {
  const { file, code, isCompiled, format, project } = input;
  const parsed = new Parsed(file, code, {
    sourceType: format,
    ...((isCompiled || !TYPESCRIPT.test(file)) && { lang: 'jsx' }),
  });
  if (parsed.hasErrors && !(isLenient && parsed.program.body.length > 0)) return undefined;
  const edits = new MagicString(code);
  const dependencies = new Set<string>();
  const warnings: string[] = [];
  const source: SourceFile = {
    ...input,
    parsed,
    edits,
    place: placeOf(file, project),
    dependOn: (other) => void dependencies.add(other),
    warn: (message) => void warnings.push(message),
  };
  for (const pass of passes) pass(source);
  return { edits, dependencies: [...dependencies], warnings };
}
