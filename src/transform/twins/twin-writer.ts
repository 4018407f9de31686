import type { BindingIdentifier, CallExpression } from 'oxc-parser';
import { TWIN_KEY, TWIN_MARK } from '../../metadata/index.js';
import { TYPESCRIPT } from '../file-names.js';
import type { SourceFile } from '../pass.js';
import type { Path } from '../syntax.js';
import { INLINE_ARGUMENTS, type Use } from './join-point-uses.js';
import { beginsStatement } from './syntax.js';

/** With an underscore, so that `noUnusedParameters` has nothing to say. */
export const PREFIX = '_$twin';

// The first six are what `StepKit.twin` passes after the key. The last two serve as local variables.
const NAMES = ['next', 'frame', 'args', 'a0', 'a1', 'a2', 'list', 'whole'] as const;

// Half of each added branch never runs, which is not for the user's tests to mend.
const UNCOUNTED = '/* istanbul ignore next */ ';

/**
 * Writes one function's twin into it:
 *
 *     (jp) => jp.proceed()
 *     (jp, key = MARK, next, frame, args, a0, a1, a2) => (key !== KEY ? jp.proceed() : next(frame, args, a0, a1, a2))
 *
 * Only `key` has a default, which keeps `length`. One on `next` would keep V8 from seeing that it is a constant.
 */
export class TwinWriter {
  readonly #source: SourceFile;
  readonly #path: Path;
  readonly #parameters: readonly BindingIdentifier[];
  readonly #isTypeScript: boolean;
  readonly #key: string;
  readonly #names: Readonly<Record<(typeof NAMES)[number], string>>;

  /** `number` keeps the names apart from those of a twin further out. */
  constructor(source: SourceFile, path: Path, parameters: readonly BindingIdentifier[], number: number) {
    this.#source = source;
    this.#path = path;
    this.#parameters = parameters;
    this.#isTypeScript = !source.isCompiled && TYPESCRIPT.test(source.file);
    this.#key = `${PREFIX}${number}`;
    this.#names = Object.fromEntries(NAMES.map((name) => [name, `${this.#key}_${name}`])) as never;
  }

  write(uses: readonly Use[]): void {
    this.#addParameters(uses);
    const { frame, args, a0, a1, a2, whole } = this.#names;
    for (const use of uses) {
      if (use.kind === 'proceed') this.#proceed(use.path);
      else if (use.kind === 'frame') this.#orElse(use.path, `${frame}.${use.name}`);
      else if (use.kind === 'whole')
        this.#orElse(use.path, this.#untyped(`${whole} || (${whole} = ${this.#part}.at(${this.#call}))`));
      else if (use.key === 'first') this.#orElse(use.path, this.#untyped(`[${a0}, ${a1}, ${a2}]`));
      else if (use.key === 'length') this.#orElse(use.path, `typeof ${args} === "number" ? ${args} : ${args}.length`);
      else this.#orElse(use.path, this.#names[`a${use.key as 0 | 1 | 2}`]);
    }
  }

  #addParameters(uses: readonly Use[]): void {
    const { code, edits } = this.#source;
    const [first, last] = [this.#parameters[0]!, this.#parameters.at(-1)!];
    const [keyType, type] = this.#isTypeScript ? [': unknown', '?: any'] : ['', ''];
    // Each parameter is bytecode, which counts against V8's budget for inlining.
    const isNeeded = (name: string): boolean =>
      name === 'list'
        ? uses.some((use) => use.kind === 'proceed' && use.path.node.arguments.length > 0)
        : name !== 'whole' || uses.some(({ kind }) => kind === 'whole');
    const others = NAMES.filter(isNeeded).map((name) => `, ${this.#names[name]}${type}`);
    const added = `, ${UNCOUNTED}${this.#key}${keyType} = "${TWIN_MARK}"${others.join('')}`;
    const hasBrackets = /\((?![^/]*\*\/)/.test(code.slice(this.#path.node.start, first.start));
    if (this.#path.node.type !== 'ArrowFunctionExpression' || hasBrackets) edits.prependLeft(last.end, added);
    else this.#wrap({ node: first, parent: this.#path }, '(', `${added})`);
  }

  #proceed(path: Path<CallExpression>): void {
    const { next, frame, list } = this.#names;
    const [given] = path.node.arguments;
    if (given === undefined) return this.#orElse(path, this.#untyped(`${next}(${this.#call})`));
    // V8 drops an array that is only read at fixed places.
    const elements = given.type === 'ArrayExpression' ? given.elements : undefined;
    const isShort =
      elements !== undefined &&
      elements.length <= INLINE_ARGUMENTS &&
      elements.every((element) => element?.type !== 'SpreadElement');
    const values = Array.from({ length: INLINE_ARGUMENTS }, (_, i) => (elements?.[i] ? `${list}[${i}]` : 'void 0'));
    const direct = isShort
      ? `${next}(${frame}, ${elements.length}, ${values.join(', ')})`
      : `${this.#part}.proceedAt(${list}, ${next}, ${this.#call})`;
    // `jp.proceed(x)` becomes `(list = (jp.proceed, (x)), ...)`, so the user's `x` stands once, where it stood.
    const plain = `${this.#parameters[0]!.name}.proceed(${list})`;
    this.#wrap(path, `(${list} = (`, `), ${this.#test}${plain} : ${this.#untyped(direct)})`);
    this.#source.edits.prependLeft(path.node.callee.end, ', ');
  }

  #orElse(path: Path, inTwin: string): void {
    this.#wrap(path, `(${this.#test}`, ` : ${inTwin})`);
  }

  /** Inside whatever other passes put around the node, be they earlier or later. */
  #wrap(path: Path, before: string, after: string): void {
    const { start, end } = path.node;
    this.#source.edits.appendRight(start, beginsStatement(path) ? `void 0, ${before}` : before).prependLeft(end, after);
  }

  /** A loader may check types after us, and the expression must keep the type that the user's half has. */
  #untyped(expression: string): string {
    return this.#isTypeScript ? `(${expression}) as never` : expression;
  }

  get #test(): string {
    return `${UNCOUNTED}${this.#key} !== "${TWIN_KEY}" ? `;
  }

  get #part(): string {
    const { name } = this.#parameters[0]!;
    return this.#isTypeScript ? `(${name} as any)` : name;
  }

  get #call(): string {
    const { frame, args, a0, a1, a2 } = this.#names;
    return [frame, args, a0, a1, a2].join(', ');
  }
}
