import { isConstructor, type Member } from '../metadata/members.js';
import { bindingsOf, placeBindings } from './bindings.js';
import {
  explainBean,
  explainMember,
  matchAnyReceiver,
  matchBean,
  matchMember,
  narrowTo,
  type Clause,
  type Literal,
} from './clauses.js';
import { memberLabel, UNKNOWN_TYPE, type Outcome } from './condition.js';
import { conditionOf } from './designator-conditions.js';
import type { Flow, Matcher } from './matcher.js';
import { print } from './printer.js';
import type { Subject } from './subject.js';
import { asksForConstructor, type Expression, type Reference } from './syntax-tree.js';

/** Compiles an expression whose named pointcuts and bound names are resolved. */
export function compileMatcher(expression: Expression, text: string): Matcher {
  const literals: Literal[] = [];
  const flows: Flow[] = [];
  const addFlow = (entry: Expression, below: boolean): Flow => {
    const flow = { below, matcher: compileMatcher(entry, print(entry)) };
    flows.push(flow, ...flow.matcher.flows);
    return flow;
  };
  const toClause = (node: Expression, negated: boolean, origin?: Reference): Clause => {
    switch (node.kind) {
      case 'not':
        return toClause(node.operand, !negated, origin);
      case 'reference':
        return toClause(node.body!, negated, node);
      case 'and':
      case 'or': {
        const operands = node.operands.map((operand) => toClause(operand, negated, origin));
        return { kind: (node.kind === 'and') === negated ? 'or' : 'and', operands };
      }
      default:
        literals.push({ kind: 'literal', designator: node, condition: conditionOf(node, addFlow), negated, origin });
        return literals.at(-1)!;
    }
  };

  const root = toClause(expression, false);
  const accessorRoot = narrowTo(root, ({ kind }) => kind === 'get' || kind === 'set');
  const constructorRoot = narrowTo(root, asksForConstructor);
  const bindings = new Map(literals.flatMap(({ designator }) => bindingsOf(designator)));
  const clauseFor = (member: Member): Clause | undefined =>
    member.kind !== 'method' ? accessorRoot : isConstructor(member) ? constructorRoot : root;
  const hasBeanTest = literals.some(({ condition }) => condition.matchBean !== undefined);
  const couldMatch = (subject: Subject): boolean =>
    !hasBeanTest || subject.isWoven || matchBean(root, subject) !== false;
  const outcomeOf = (subject: Subject, member: Member): Outcome => {
    const clause = clauseFor(member);
    return clause !== undefined && matchMember(clause, subject, member);
  };

  return {
    text,
    expression,
    usesBeanName:
      literals.some(({ designator }) => designator.kind === 'bean') || flows.some((flow) => flow.matcher.usesBeanName),
    boundNames: [...bindings.keys()],
    flows,
    namesConstructors: constructorRoot !== undefined,
    couldMatch,
    dependsOnReceiver(subject, member) {
      const clause = clauseFor(member);
      return clause !== undefined && matchAnyReceiver(clause, subject, member) === undefined;
    },
    match(subject, member) {
      const outcome = outcomeOf(subject, member);
      if (outcome === false || outcome === UNKNOWN_TYPE) return undefined;
      const placed = placeBindings(bindings, subject, member);
      return outcome === true ? { bindings: placed } : { bindings: placed, test: outcome };
    },
    whyNot(subject, member) {
      const clause = clauseFor(member);
      if (clause === undefined && isConstructor(member))
        return `${memberLabel(member)} is a constructor, which only execution(${member.declaringType.name}.new(..)) and its like match.`;
      if (clause === undefined) return `${memberLabel(member)} is an accessor, which only get() and set() match.`;
      const outcome = matchMember(clause, subject, member);
      if (outcome !== false && !couldMatch(subject)) return explainBean(root, subject, member);
      return outcome === false || outcome === UNKNOWN_TYPE ? explainMember(clause, subject, member) : undefined;
    },
    missingType: (subject, member) =>
      couldMatch(subject) && outcomeOf(subject, member) === UNKNOWN_TYPE
        ? explainMember(clauseFor(member)!, subject, member)
        : undefined,
    namesMember: (member) => literals.some(({ condition, negated }) => !negated && condition.names?.(member)),
  };
}
