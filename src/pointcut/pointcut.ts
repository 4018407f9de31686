import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys, checkList } from '../metadata/description-checks.js';
import { membersOf, staticMembersOf, type Member } from '../metadata/members.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import { isClass, notAType, type Class, type MemberName } from '../metadata/types.js';
import { MAX_DEPTH, MAX_LENGTH, TOO_DEEP, TOO_LONG } from './lexer.js';
import type { Call, Matcher } from './matcher.js';
import { parse } from './parser.js';
import { needsParentheses, print } from './printer.js';
import { resolvePointcut } from './resolve.js';
import { syntaxes, syntaxOf, type MatchOptions, type Pointcut, type PointcutSource } from './source.js';
import type { Subject } from './subject.js';
import { PointcutSyntaxError } from './syntax-error.js';
import type { Syntax } from './syntax-tree.js';

export class ExpressionPointcut implements Pointcut {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'Pointcut');

  constructor(syntax: Syntax) {
    syntaxes.set(this, syntax);
  }

  matches(type: Class, member: MemberName, options: MatchOptions = {}): boolean {
    if (!isClass(type)) throw notAType('The first argument of matches()', type, 'a class');
    if (typeof member !== 'string' && typeof member !== 'symbol') {
      throw new BeanweaveError('INVALID_OPTION', `matches() takes a member's name, not ${describeValue(member)}.`);
    }
    checkKeys('The third argument of matches()', options, ['beanName', 'args']);
    const { beanName, args } = options;
    checkList('The args of matches()', args);
    const matcher = resolvePointcut(this);
    const named = (members: readonly Member[]): Member[] => members.filter(({ name }) => name === member);
    const onInstance = named(membersOf(type));
    const members = onInstance.length > 0 ? onInstance : named(staticMembersOf(type));
    return members.some((found) =>
      matchesCall(matcher, { type, beanName, isAsDeclared: args === undefined }, found, args),
    );
  }

  and(other: PointcutSource): Pointcut {
    return join('and', [this, other]);
  }

  or(other: PointcutSource): Pointcut {
    return join('or', [this, other]);
  }

  not(): Pointcut {
    const { tree, text, depth } = asOperand(syntaxOf(this), 'not');
    return withinLimits({ tree: { kind: 'not', operand: tree }, text: `!${text}`, depth: depth + 1 });
  }

  toString(): string {
    return print(syntaxOf(this).tree);
  }
}

/** Parses an expression, or throws `PointcutSyntaxError`. Named pointcuts are looked up where it is used. */
export function parsePointcut(text: string): Pointcut {
  if (typeof text === 'string') return new ExpressionPointcut(parse(text));
  throw new BeanweaveError('INVALID_POINTCUT', `parsePointcut() takes a string, but was given ${describeValue(text)}.`);
}

/** Joins one or more pointcuts with `&&` or `||`. */
export function join(kind: 'and' | 'or', sources: readonly PointcutSource[]): Pointcut {
  const parts = sources.map((source) => asOperand(syntaxOf(source), kind));
  if (parts.length === 1) return withinLimits(parts[0]!);
  const text = parts.map((part) => part.text).join(kind === 'and' ? ' && ' : ' || ');
  const operands = parts.flatMap(({ tree }) => (tree.kind === kind ? tree.operands : [tree]));
  const depth = parts.reduce((deepest, part) => Math.max(deepest, part.depth), 0);
  return withinLimits({ tree: { kind, operands }, text, depth });
}

function asOperand(syntax: Syntax, operator: 'and' | 'or' | 'not'): Syntax {
  const { tree, text, depth } = syntax;
  return needsParentheses(tree, operator) ? { tree, text: `(${text})`, depth: depth + 1 } : syntax;
}

function withinLimits(syntax: Syntax): Pointcut {
  if (syntax.text.length > MAX_LENGTH) throw new PointcutSyntaxError(syntax.text, MAX_LENGTH, TOO_LONG);
  if (syntax.depth > MAX_DEPTH) throw new PointcutSyntaxError(syntax.text, 0, TOO_DEEP);
  return new ExpressionPointcut(syntax);
}

function matchesCall(matcher: Matcher, subject: Subject, member: Member, args: MatchOptions['args']): boolean {
  const match = matcher.couldMatch(subject) ? matcher.match(subject, member) : undefined;
  if (match?.test === undefined || args === undefined) return match !== undefined;
  const call: Call = {
    target: undefined,
    proxy: undefined,
    args,
    inFlow: (flow) => !flow.below && matchesCall(flow.matcher, subject, member, args),
  };
  return match.test(call);
}
