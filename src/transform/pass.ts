import type MagicString from 'magic-string';
import type { Parsed } from './parse.js';
import type { Place, Project } from './project.js';

/** One file on its way through the passes, which share its parse and its edits. */
export interface SourceFile {
  /** The file that the user wrote. Where `isCompiled`, it is on disk and `code` is a compiler's output for it. */
  readonly file: string;
  readonly code: string;
  readonly isCompiled: boolean;
  readonly format: 'module' | 'commonjs';
  readonly parsed: Parsed;
  /** Edits of `code`. None moves a line. */
  readonly edits: MagicString;
  readonly project: Project;
  readonly place: Place;
  /** Names another file, present or not, that the output rests on: caches and watchers look at it. */
  dependOn(file: string): void;
  /** Tells the user of something that the pass had to leave out. */
  warn(message: string): void;
}

export type Pass = (source: SourceFile) => void;
