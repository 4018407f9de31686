import { FileError } from '../boot/files/file-error.js';
import { BeanweaveError, type BeanDefinition } from '../index.js';
import { messageOf } from '../metadata/index.js';

/** A line of a file. Unlike a node, it keeps nothing else of the file alive. */
export class Place {
  readonly file: string;
  readonly line: number;

  /** @internal */
  constructor({ file, line }: { readonly file: string; readonly line: number }) {
    this.file = file;
    this.line = line;
  }

  /** For the `source` of a definition. */
  get source(): NonNullable<BeanDefinition['source']> {
    return { file: this.file, line: this.line };
  }

  /** An error to throw, which names this place. */
  error(problem: string, code: string = 'INVALID_XML'): FileError {
    return new FileError(code, this.file, this.line, problem);
  }

  /** @internal What was thrown over this place, with its name. */
  locate(cause: unknown): FileError {
    if (cause instanceof FileError && cause.line !== undefined) return cause;
    const code = cause instanceof BeanweaveError ? cause.code : 'INVALID_XML';
    return new FileError(code, this.file, this.line, messageOf(cause), { cause });
  }

  /** @internal */
  attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw this.locate(cause);
    }
  }
}
