// oxc's own `parseSync` builds each file's import records and comments at once, which takes as long as the parse.
import type { ParseResult, ParserOptions, Program } from 'oxc-parser';
// @ts-expect-error The package exports it without declarations.
import { parseSync } from 'oxc-parser/src-js/bindings';
// @ts-expect-error Likewise.
import { jsonParseAst } from 'oxc-parser/src-js/wrap.js';
import { TYPESCRIPT } from './file-names.js';

/** Whether code has an `import` or `export` declaration, or `import.meta`. */
export function hasModuleSyntax(file: string, code: string): boolean {
  const options: ParserOptions = { sourceType: 'unambiguous', ...(!TYPESCRIPT.test(file) && { lang: 'jsx' }) };
  const native: ParseResult = parseSync(file, code, options);
  // Taking the tree frees it, since V8 does not see the memory that it holds on the other side.
  void native.program;
  return native.module.hasModuleSyntax;
}

/** A parse whose parts reach JavaScript when they are asked for. */
export class Parsed {
  readonly hasErrors: boolean;
  /** Each of its getters gives its value once. */
  readonly #native: Pick<ParseResult, 'comments' | 'errors'> & { readonly program: string };
  readonly #json: string;
  #program: Program | undefined;
  #comments: ParseResult['comments'] | undefined;

  constructor(file: string, code: string, options: ParserOptions) {
    this.#native = parseSync(file, code, options);
    this.hasErrors = this.#native.errors.length > 0;
    // Taken now, since V8 does not see the memory that it holds on the other side.
    this.#json = this.#native.program;
  }

  get program(): Program {
    return (this.#program ??= this.newTree());
  }

  get comments(): ParseResult['comments'] {
    return (this.#comments ??= this.#native.comments);
  }

  /** A tree that the caller may change. */
  newTree(): Program {
    return jsonParseAst(this.#json);
  }
}
