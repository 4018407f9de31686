import type { MemberName } from '../metadata/types.js';
import type { Lexer } from './lexer.js';
import {
  ANY_TYPE,
  GAP,
  MODIFIERS,
  isAnyType,
  isExact,
  type AnnotationName,
  type AnnotationPattern,
  type Gap,
  type Logic,
  type ModifierPattern,
  type Signature,
  type TypeName,
  type TypePattern,
  type ValuePattern,
} from './syntax-tree.js';

/** Parses operands joined by `&&` and `||`, of which `&&` binds tighter. */
export function parseJunctions<Leaf>(accept: (mark: '&&' | '||') => boolean, operand: () => Logic<Leaf>): Logic<Leaf> {
  const alternatives: Logic<Leaf>[] = [];
  do {
    const operands = [operand()];
    while (accept('&&')) operands.push(operand());
    alternatives.push(operands.length === 1 ? operands[0]! : { kind: 'and', operands });
  } while (accept('||'));
  return alternatives.length === 1 ? alternatives[0]! : { kind: 'or', operands: alternatives };
}

/** Parses entries between commas, and leaves the closing parenthesis. */
export function parseList<Entry>(lexer: Lexer, entry: () => Entry): Entry[] {
  if (lexer.at(')')) return [];
  const entries = [entry()];
  while (lexer.accept(',')) entries.push(entry());
  if (!lexer.at(')')) lexer.expected("',' or ')'");
  return entries;
}

export function parseGapOr<Entry>(lexer: Lexer, entry: () => Entry): Entry | Gap {
  return lexer.accept(GAP) ? GAP : entry();
}

/** Parses words joined by `.` and `..`, and leaves a dot that no word follows. */
function parseWords(lexer: Lexer, expected: string): string {
  let name = lexer.word(expected);
  while (lexer.at('.', GAP) && lexer.after().kind === 'word') {
    name += lexer.token.kind;
    lexer.advance();
    name += lexer.word(expected);
  }
  return name;
}

export function parseDottedName(lexer: Lexer, expected: string): string {
  const name = parseWords(lexer, expected);
  if (lexer.accept('.') || lexer.accept(GAP)) lexer.expected("a name or '*' after the dot");
  return name;
}

function parseTypeName(lexer: Lexer, expected: string, parseName: typeof parseWords): TypeName {
  const { token } = lexer;
  if (token.kind !== 'type') return parseName(lexer, expected);
  lexer.advance();
  return token.value;
}

export function parseTypePattern(lexer: Lexer): TypePattern {
  return parseJunctions(
    (mark) => lexer.accept(mark),
    () => parseAnnotatedType(lexer),
  );
}

function parseAnnotatedType(lexer: Lexer): TypePattern {
  const operands = parseAnnotationPatterns(lexer).map(({ annotation, negated }): TypePattern => {
    const carries = { kind: 'carries', annotation } as const;
    return negated ? { kind: 'not', operand: carries } : carries;
  });
  // In AspectJ `@A (T)` is about the annotations of a parameter, and reading it as `@A T` would match other methods.
  if (operands.length > 0 && lexer.at('(')) lexer.expected("a type name or '*' after the annotation");
  const type = parseSingleType(lexer, 'a type pattern');
  if (operands.length === 0 || !isAnyType(type)) operands.push(type);
  return operands.length === 1 ? operands[0]! : { kind: 'and', operands };
}

function parseSingleType(lexer: Lexer, expected: string, parseName: typeof parseWords = parseDottedName): TypePattern {
  if (!lexer.at('!', '(')) {
    return { kind: 'type', name: parseTypeName(lexer, expected, parseName), subtypes: lexer.accept('+') };
  }
  return lexer.nested(() => {
    if (lexer.accept('!')) return { kind: 'not', operand: parseSingleType(lexer, expected, parseName) };
    lexer.advance();
    const inner = parseTypePattern(lexer);
    lexer.expect(')', "'&&', '||' or ')'");
    return inner;
  });
}

export function parseValuePattern(lexer: Lexer): ValuePattern {
  const { start } = lexer.token;
  const name = parseTypeName(lexer, "a type, a parameter's name or '*'", parseDottedName);
  if (name === '*') return { kind: 'any' };
  if (!isExact(name)) {
    lexer.fail('expected the exact name of a type. Wildcards belong in execution() and within().', start);
  }
  // An instance of a subtype is an instance already.
  lexer.accept('+');
  return { kind: 'instance', name };
}

export function parseAnnotationName(lexer: Lexer): AnnotationName {
  const { token } = lexer;
  if (token.kind === 'annotation') {
    lexer.advance();
    return token.value;
  }
  const name = parseDottedName(lexer, 'the name of an annotation');
  if (!isExact(name)) lexer.fail('expected the exact name of an annotation, without wildcards.', token.start);
  return name;
}

function parseAnnotationPatterns(lexer: Lexer): AnnotationPattern[] {
  const patterns: AnnotationPattern[] = [];
  while (lexer.at('@') || (lexer.at('!') && lexer.after().kind === '@')) {
    const negated = lexer.accept('!');
    lexer.advance();
    patterns.push({ annotation: parseAnnotationName(lexer), negated });
  }
  return patterns;
}

function parseModifiers(lexer: Lexer): ModifierPattern[] {
  const patterns: ModifierPattern[] = [];
  for (;;) {
    const negated = lexer.at('!');
    const word = negated ? lexer.after() : lexer.token;
    const modifier = MODIFIERS.find((name) => word.kind === 'word' && word.value === name);
    if (modifier === undefined) return patterns;
    const next = lexer.after(word);
    // A package or an accessor may have a modifier's name.
    if (['.', GAP, '+', ')'].includes(next.kind)) return patterns;
    lexer.token = next;
    patterns.push({ modifier, negated });
  }
}

function parseMemberName(lexer: Lexer): MemberName {
  const { token } = lexer;
  if (token.kind !== 'quoted' && token.kind !== 'symbol') return lexer.word("a member's name or '*'");
  lexer.advance();
  return token.value;
}

type QualifiedMember = Pick<Signature, 'declaringType' | 'name'>;

function parseQualifiedMember(lexer: Lexer): QualifiedMember {
  if (lexer.at('quoted', 'symbol')) return { declaringType: ANY_TYPE, name: parseMemberName(lexer) };
  if (lexer.at('!')) {
    return lexer.nested(() => {
      lexer.advance();
      const { start } = lexer.token;
      const { declaringType, name } = parseQualifiedMember(lexer);
      if (declaringType === ANY_TYPE) lexer.fail("expected a type after '!'. Negate the whole designator.", start);
      return { declaringType: { kind: 'not', operand: declaringType }, name };
    });
  }
  if (!lexer.at('word')) return parseMemberOf(lexer, parseSingleType(lexer, "a member's name or '*'"));
  const words = parseWords(lexer, 'a name');
  if (lexer.accept(GAP)) return { declaringType: typeNamed(words + GAP), name: parseMemberName(lexer) };
  if (lexer.at('+', '.')) return parseMemberOf(lexer, { kind: 'type', name: words, subtypes: lexer.accept('+') });
  const dot = words.lastIndexOf('.');
  if (dot < 0) return { declaringType: ANY_TYPE, name: words };
  // In `app..find` the type keeps both dots, which may stand for no segment at all.
  const type = words.slice(0, words[dot - 1] === '.' ? dot + 1 : dot);
  return { declaringType: typeNamed(type), name: words.slice(dot + 1) };
}

function typeNamed(name: string): TypePattern {
  return { kind: 'type', name, subtypes: false };
}

function parseMemberOf(lexer: Lexer, declaringType: TypePattern): QualifiedMember {
  lexer.expect('.', "'.' and a member's name after the declaring type");
  return { declaringType, name: parseMemberName(lexer) };
}

export function parseMethodSignature(lexer: Lexer): Signature {
  const annotations = parseAnnotationPatterns(lexer);
  const modifiers = parseModifiers(lexer);
  const owner = parseConstructorOwner(lexer);
  if (owner !== undefined) {
    const member = { declaringType: owner, name: 'constructor' };
    return { kind: 'execution', annotations, modifiers, type: ANY_TYPE, ...member, params: parseParams(lexer) };
  }
  const type = parseSingleType(lexer, "a return type or '*'");
  if (lexer.at('(') && [GAP, ')'].includes(lexer.after().kind)) {
    lexer.expected("a method's name after the return type", ' A signature needs both, as in execution(* find*(..)).');
  }
  const member = parseQualifiedMember(lexer);
  return { kind: 'execution', annotations, modifiers, type, ...member, params: parseParams(lexer) };
}

function parseParams(lexer: Lexer): Signature['params'] {
  lexer.expect('(', "a parameter list, such as '(..)'");
  const params = parseList(lexer, () => parseGapOr(lexer, () => parseTypePattern(lexer)));
  lexer.advance();
  return params;
}

/** Parses `Cart.new`, which has no return type before it. Where something else stands, it takes nothing. */
function parseConstructorOwner(lexer: Lexer): TypePattern | undefined {
  const first = lexer.token;
  if (!lexer.mayHaveConstructor) return undefined;
  try {
    const { declaringType, name } = parseQualifiedMember(lexer);
    if (name === 'new' && lexer.at('(')) return declaringType;
  } catch {
    // What is wrong with it is said when it is read as a method.
  }
  lexer.token = first;
  return undefined;
}

export function parseAccessorSignature(lexer: Lexer, kind: 'get' | 'set'): Signature {
  const annotations = parseAnnotationPatterns(lexer);
  const modifiers = parseModifiers(lexer);
  const first = lexer.token;
  let type = lexer.at('quoted', 'symbol') ? undefined : parseSingleType(lexer, "an accessor's name", parseWords);
  // The value's type is optional, and only what follows it shows that it was one.
  if (lexer.at(')', '.', GAP, 'end')) {
    type = undefined;
    lexer.token = first;
  }
  return { kind, annotations, modifiers, type: type ?? ANY_TYPE, ...parseQualifiedMember(lexer), params: [GAP] };
}
