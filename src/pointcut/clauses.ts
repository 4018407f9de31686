import type { Member } from '../metadata/members.js';
import { reachesCarrier } from '../metadata/weaving-state.js';
import { memberLabel, typeLabel, UNKNOWN_TYPE, type CallTest, type Condition, type Outcome } from './condition.js';
import { print } from './printer.js';
import type { Subject } from './subject.js';
import type { Designator, Reference } from './syntax-tree.js';

export interface Literal {
  readonly kind: 'literal';
  readonly designator: Designator;
  readonly condition: Condition;
  readonly negated: boolean;
  /** The named pointcut that it was written in. */
  readonly origin: Reference | undefined;
}

/**
 * An expression with every `!` moved down onto a designator. A designator that lacks a type can then count as a
 * failure, with nothing above it that would turn the failure into a match.
 */
export type Clause = Literal | { readonly kind: 'and' | 'or'; readonly operands: readonly Clause[] };

const MOST_REASONS = 5;

/** The bean test, in three-valued logic. Undefined is "unknown". */
export function matchBean(clause: Clause, subject: Subject): boolean | undefined {
  if (clause.kind === 'literal') {
    const answer = clause.condition.matchBean?.(subject);
    return answer === undefined ? undefined : answer !== clause.negated;
  }
  const decisive = clause.kind === 'or';
  let result: boolean | undefined = !decisive;
  for (const operand of clause.operands) {
    const answer = matchBean(operand, subject);
    if (answer === decisive) return decisive;
    if (answer === undefined) result = undefined;
  }
  return result;
}

export function matchMember(clause: Clause, subject: Subject, member: Member): Outcome {
  if (clause.kind === 'literal') {
    const outcome = clause.condition.match(subject, member);
    if (!clause.negated || outcome === UNKNOWN_TYPE) return outcome;
    return typeof outcome === 'boolean' ? !outcome : (call) => !outcome(call);
  }
  const decisive = clause.kind === 'or';
  let tests: CallTest[] | undefined;
  let lacksType = false;
  for (const operand of clause.operands) {
    const outcome = matchMember(operand, subject, member);
    if (outcome === decisive) return decisive;
    if (outcome === UNKNOWN_TYPE) lacksType = true;
    else if (typeof outcome === 'function') (tests ??= []).push(outcome);
  }
  if (lacksType && (!decisive || tests === undefined)) return UNKNOWN_TYPE;
  return tests === undefined ? !decisive : joinTests(tests, decisive);
}

function joinTests(tests: readonly CallTest[], decisive: boolean): CallTest {
  if (tests.length === 1) return tests[0]!;
  return (call) => {
    for (const test of tests) if (test(call) === decisive) return decisive;
    return !decisive;
  };
}

const ABOUT_RECEIVER = new Set<Designator['kind']>(['this', 'target', '@target', 'bean', 'programmatic']);

/** Whether a member matches on any receiver, or on none. Undefined where that depends on it. */
export function matchAnyReceiver(clause: Clause, subject: Subject, member: Member): boolean | undefined {
  if (clause.kind === 'literal') {
    const { designator } = clause;
    const isAboutCarriers = designator.kind === 'programmatic' && designator.isAboutCarriers;
    if (ABOUT_RECEIVER.has(designator.kind) && !isAboutCarriers) return undefined;
    const outcome = matchMember(clause, subject, member);
    if (outcome !== false && outcome !== UNKNOWN_TYPE) return true;
    return isAboutCarriers && reachesCarrier(member.declaringType, member.name, member.fn) ? undefined : false;
  }
  const decisive = clause.kind === 'or';
  const answers = clause.operands.map((operand) => matchAnyReceiver(operand, subject, member));
  return answers.includes(decisive) ? decisive : answers.includes(undefined) ? undefined : !decisive;
}

/** The clause for accessors or for constructors: only the alternatives that ask for one. Absent when there is none. */
export function narrowTo(clause: Clause, asks: (node: Designator) => boolean): Clause | undefined {
  if (clause.kind === 'literal') return !clause.negated && asks(clause.designator) ? clause : undefined;
  const narrowed = clause.operands.map((operand) => narrowTo(operand, asks));
  const asking = narrowed.filter((operand) => operand !== undefined);
  if (asking.length === 0) return undefined;
  if (clause.kind === 'or') return { kind: 'or', operands: asking };
  // Of several operands that could ask for it, one is enough.
  const operands: Clause[] =
    asking.length === 1
      ? clause.operands.map((operand, index) => narrowed[index] ?? operand)
      : [...clause.operands, { kind: 'or', operands: asking }];
  return { kind: 'and', operands };
}

/** Says why a clause does not match a member. */
export function explainMember(clause: Clause, subject: Subject, member: Member): string {
  const outcome = matchMember(clause, subject, member);
  const hasFailed = (operand: Clause): boolean => matchMember(operand, subject, member) === outcome;
  return explain(clause, hasFailed, ({ condition, negated }) => {
    const verdict = outcome === UNKNOWN_TYPE ? 'cannot be decided' : negated ? 'excludes it' : 'does not match';
    return `${verdict}: ${condition.describe(subject, member)}`;
  });
}

/** Says why a clause fails the bean test. */
export function explainBean(clause: Clause, subject: Subject, member: Member): string {
  const reason = explain(
    clause,
    (operand) => matchBean(operand, subject) === false,
    () => `rules out the bean's class, ${typeLabel(subject.type)}`,
  );
  return `${reason} That class is tested before any method, so the inherited ${memberLabel(member)} is left out too.`;
}

function explain(clause: Clause, hasFailed: (operand: Clause) => boolean, say: (literal: Literal) => string): string {
  const blame = (failed: Clause): Literal[] => {
    if (failed.kind === 'literal') return [failed];
    return failed.kind === 'and'
      ? blame(failed.operands.find(hasFailed) ?? failed.operands[0]!)
      : failed.operands.filter(hasFailed).flatMap(blame);
  };
  const literals = blame(clause);
  const reasons = literals.slice(0, MOST_REASONS).map((literal) => {
    const origin = literal.origin === undefined ? '' : `, in ${print(literal.origin)},`;
    return `${literal.negated ? '!' : ''}${print(literal.designator)}${origin} ${say(literal)}.`;
  });
  if (literals.length > MOST_REASONS) reasons.push(`${literals.length - MOST_REASONS} more of its alternatives fail.`);
  return reasons.join(' ');
}
