import MagicString from 'magic-string';
import { parseSync } from 'oxc-parser';
import type { Pass, SourceFile } from './pass.js';
import { placeOf } from './project.js';

export type SourceInput = Pick<SourceFile, 'file' | 'code' | 'isCompiled' | 'format' | 'project'>;

export interface SourceOutput {
  readonly edits: MagicString;
  readonly dependencies: readonly string[];
}

/** Runs passes on one file. It gives nothing for a file that does not parse, which is left to the user's compiler. */
export function transformSource(input: SourceInput, passes: readonly Pass[]): SourceOutput | undefined {
  const { file, code, isCompiled, format, project } = input;
  const parsed = parseSync(file, code, { sourceType: format, ...(isCompiled && { lang: 'jsx' }) });
  if (parsed.errors.length > 0) return undefined;
  const edits = new MagicString(code);
  const dependencies = new Set<string>();
  const place = placeOf(file, project);
  for (const pass of passes)
    pass({ ...input, parsed, edits, place, dependOn: (other) => void dependencies.add(other) });
  return { edits, dependencies: [...dependencies] };
}
