import { didYouMean } from '../metadata/similar-names.js';
import { isClass } from '../metadata/types.js';
import { Lexer, type Embedded } from './lexer.js';
import { globProblem } from './module-glob.js';
import {
  parseAccessorSignature,
  parseAnnotationName,
  parseDottedName,
  parseGapOr,
  parseJunctions,
  parseList,
  parseMethodSignature,
  parseTypePattern,
  parseValuePattern,
} from './pattern-parser.js';
import {
  isExact,
  type AnnotationName,
  type Designator,
  type Expression,
  type Reference,
  type Syntax,
  type ValuePattern,
} from './syntax-tree.js';

/** Each parses what stands between its designator's parentheses. */
const DESIGNATORS: Record<string, (lexer: Lexer) => Designator> = {
  execution: parseMethodSignature,
  get: (lexer) => parseAccessorSignature(lexer, 'get'),
  set: (lexer) => parseAccessorSignature(lexer, 'set'),
  within: (lexer) => ({ kind: 'within', type: parseTypePattern(lexer) }),
  this: (lexer) => ({ kind: 'this', value: parseValuePattern(lexer) }),
  target: (lexer) => ({ kind: 'target', value: parseValuePattern(lexer) }),
  args: (lexer) => ({
    kind: 'args',
    values: parseList(lexer, () => parseGapOr(lexer, () => parseValuePattern(lexer))),
  }),
  bean: (lexer) => ({ kind: 'bean', pattern: lexer.bareText('bean', "a bean's name") }),
  module: parseModule,
  cflow: (lexer) => ({ kind: 'cflow', entry: lexer.nested(() => parseExpression(lexer)) }),
  cflowbelow: (lexer) => ({ kind: 'cflowbelow', entry: lexer.nested(() => parseExpression(lexer)) }),
  '@annotation': (lexer) => ({ kind: '@annotation', annotation: parseAnnotationName(lexer) }),
  '@within': (lexer) => ({ kind: '@within', annotation: parseAnnotationName(lexer) }),
  '@target': (lexer) => ({ kind: '@target', annotation: parseAnnotationName(lexer) }),
  '@args': (lexer) => ({
    kind: '@args',
    annotations: parseList(lexer, () => parseGapOr(lexer, () => parseArgumentAnnotation(lexer))),
  }),
};

export const DESIGNATOR_NAMES: readonly string[] = Object.keys(DESIGNATORS);

const AT_CREATION = 'Use a bean post-processor to act when a bean is made.';

/** AspectJ's designators that need the code itself to be rewritten, each with what to do instead. */
const UNSUPPORTED: Record<string, string> = {
  call: 'Use execution().',
  withincode: 'Use cflowbelow(execution(...)).',
  '@withincode': 'Use cflowbelow(@annotation(...)).',
  '@this': 'Use @target().',
  if: 'Use Pointcuts.predicate().',
  handler: 'Use afterThrowing advice.',
  adviceexecution: 'Move the work into a bean, and advise that.',
  initialization: AT_CREATION,
  preinitialization: AT_CREATION,
  staticinitialization: AT_CREATION,
};

const KEYWORDS = { '&&': 'and', '||': 'or', '!': 'not' };

/** Whether a named pointcut of this name would be read as something else. */
export function isReserved(name: string): boolean {
  return Object.hasOwn(DESIGNATORS, name) || Object.hasOwn(UNSUPPORTED, name) || Object.values(KEYWORDS).includes(name);
}

/** Parses a whole expression. `label` names its owner in errors. */
export function parse(text: string, label?: string, embedded?: ReadonlyMap<number, Embedded>): Syntax {
  const lexer = new Lexer(text, label, embedded);
  const tree = parseExpression(lexer);
  if (!lexer.at('end')) lexer.expected("'&&', '||' or the end");
  return { tree, text, depth: lexer.deepest };
}

function atOperator(lexer: Lexer, mark: keyof typeof KEYWORDS): boolean {
  const { kind, value } = lexer.token;
  return kind === mark || (kind === 'word' && value === KEYWORDS[mark] && lexer.after().kind !== '.');
}

function acceptOperator(lexer: Lexer, mark: keyof typeof KEYWORDS): boolean {
  const found = atOperator(lexer, mark);
  if (found) lexer.advance();
  return found;
}

function parseExpression(lexer: Lexer): Expression {
  return parseJunctions(
    (mark) => acceptOperator(lexer, mark),
    () => parseOperand(lexer),
  );
}

function parseOperand(lexer: Lexer): Expression {
  const { token } = lexer;
  if (token.kind === 'pointcut') {
    lexer.nested(() => lexer.advance(), token.value.depth + 1);
    return token.value.tree;
  }
  if (!lexer.at('(') && !atOperator(lexer, '!')) return parseDesignator(lexer);
  return lexer.nested(() => {
    if (acceptOperator(lexer, '!')) return { kind: 'not', operand: parseOperand(lexer) };
    lexer.advance();
    const inner = parseExpression(lexer);
    lexer.expect(')', "'&&', '||' or ')'");
    return inner;
  });
}

function parseDesignator(lexer: Lexer): Designator {
  const { token } = lexer;
  if (token.kind === 'type' && isClass(token.value)) {
    lexer.advance();
    lexer.expect('.', "'.' and the name of one of the class's pointcuts");
    return parseReference(lexer, token.value, lexer.word('the name of a pointcut'), token.start);
  }
  const name = lexer.accept('@')
    ? `@${lexer.word("'annotation', 'within', 'target' or 'args'")}`
    : parseDottedName(lexer, 'a designator, such as execution(...), or a named pointcut');
  if (Object.hasOwn(UNSUPPORTED, name)) {
    lexer.fail(
      `the designator '${name}' is not supported, by proxies or by weaving. ${UNSUPPORTED[name]}`,
      token.start,
    );
  }
  if (Object.hasOwn(DESIGNATORS, name)) {
    lexer.expect('(', `'(' after '${name}'`);
    const designator = DESIGNATORS[name]!(lexer);
    lexer.expect(')', `')' to close '${name}('`);
    return designator;
  }
  if (name.startsWith('@')) {
    const hint = didYouMean(name, DESIGNATOR_NAMES) || ' Match an annotated method with @annotation(Name).';
    lexer.fail(`expected a designator, but '${name.slice(0, 40)}' is none.${hint}`, token.start);
  }
  const dot = name.lastIndexOf('.');
  if (!isExact(name)) lexer.fail('expected a designator around the pattern, such as within(...).', token.start);
  return parseReference(lexer, dot < 0 ? undefined : name.slice(0, dot), name.slice(dot + 1), token.start);
}

function parseReference(lexer: Lexer, holder: Reference['holder'], name: string, start: number): Reference {
  if (!isExact(name)) lexer.fail('expected the exact name of a pointcut, without wildcards.', start);
  // A misspelt designator reads as a named pointcut until its contents do not fit.
  const hint = holder === undefined ? didYouMean(name, DESIGNATOR_NAMES) : '';
  const shown = name.slice(0, 40);
  if (!lexer.accept('(')) lexer.expected(`'(' after '${shown}'`, hint);
  const args = parseList(lexer, (): ValuePattern => {
    const { kind, value } = lexer.token;
    const isName = kind === 'word' && (value === '*' || isExact(value));
    if (isName && [',', ')', 'end'].includes(lexer.after().kind)) return parseValuePattern(lexer);
    if (lexer.at('end')) lexer.expected("a parameter's name or ')'");
    const problem = `'${shown}' is not a designator, and as a named pointcut it is expected to take only names.`;
    lexer.fail(problem + hint, start);
  });
  lexer.advance();
  return { kind: 'reference', holder, name, args };
}

function parseArgumentAnnotation(lexer: Lexer): AnnotationName {
  return lexer.at('word') && lexer.token.value === '*' ? lexer.word("'*'") : parseAnnotationName(lexer);
}

function parseModule(lexer: Lexer): Designator {
  const { start } = lexer.token;
  const pattern = lexer.bareText('module', 'a glob, such as services/**');
  const problem = globProblem(pattern);
  if (problem !== undefined) lexer.fail(problem, start);
  return { kind: 'module', pattern };
}
