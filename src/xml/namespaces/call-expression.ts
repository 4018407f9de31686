import type { Signature } from '../../index.js';
import { membersOf, parametersOf } from '../../metadata/index.js';
import type { XmlNode } from '../xml-element.js';
import { describeLack, NO_MEMBER, readMember } from './read-member.js';

/** Works a value out from a call's arguments and its result. */
export type CallValue = (args: readonly unknown[], result?: unknown) => unknown;

const OPERAND = String.raw`#[\w$]+(?:\??\.[\w$]+|\[\d+\])*|'[^']*'|-?\d+(?:\.\d+)?|true|false|null`;
const EXPRESSION = new RegExp(String.raw`^(!)?\s*(${OPERAND})(?:\s*(==|!=|<=|>=|<|>)\s*(${OPERAND}))?$`);

const COMPARISONS: Readonly<Record<string, (a: never, b: never) => boolean>> = {
  '==': (a, b) => (a ?? null) === (b ?? null),
  '!=': (a, b) => (a ?? null) !== (b ?? null),
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/** Reads the little of SpEL that cache keys and conditions mostly are: a value, its negation, or two that are compared. */
export function parseCallExpression(
  node: XmlNode,
  text: string,
  hasResult: boolean,
): (signature: Signature) => CallValue {
  const [, not, left, operator, right] = EXPRESSION.exec(text) ?? [];
  const isKnown = (operand: string = ''): boolean => !/^#root\b(?!\.(args|methodName)\b)/.test(operand);
  if (left === undefined || (not && operator) || !isKnown(left) || !isKnown(right)) {
    throw node.error(
      `There is no SpEL, and '${node.label}' takes only an argument such as #id or #p0.name, a literal, or a comparison of two. ` +
        'For more, annotate the method and give a function.',
    );
  }
  if (!hasResult && [left, right].some((operand) => /^#result\b/.test(operand ?? '')))
    throw node.error(`'${node.label}' is worked out before the call, so it has no #result.`);
  return (signature) => {
    const first = operandOf(left, signature, node);
    if (operator === undefined) return not ? (args, result) => !first(args, result) : first;
    const second = operandOf(right!, signature, node);
    return (args, result) => COMPARISONS[operator]!(first(args, result) as never, second(args, result) as never);
  };
}

function operandOf(text: string, signature: Signature, node: XmlNode): CallValue {
  if (!text.startsWith('#')) {
    const literal: unknown = text.startsWith("'")
      ? text.slice(1, -1)
      : /\d/.test(text)
        ? Number(text)
        : JSON.parse(text);
    return () => literal;
  }
  const [first, ...steps] = text.match(/(?:\?\.)?[\w$]+/g)!;
  const start = startOf(first, signature, node);
  const follow = (holder: unknown, step: string): unknown => {
    const name = step.replace('?.', '');
    const value = readMember(holder, name);
    if (value !== NO_MEMBER && typeof value !== 'function') return value;
    const isOptional = name !== step || (Array.isArray(holder) && /^\d+$/.test(name));
    if (value === NO_MEMBER && isOptional) return undefined;
    const problem =
      value === NO_MEMBER
        ? `${describeLack(holder, name)} Write ?. to allow that.`
        : `'${name}' is a method, and none is called but getX() and isX(), which are written x.`;
    throw node.error(`${text} cannot be read at this call of ${signature}: ${problem}`);
  };
  return (args, result) => steps.reduce(follow, start(args, result));
}

function startOf(name: string, signature: Signature, node: XmlNode): CallValue {
  if (name === 'result') return (_args, result) => result;
  if (name === 'root') return (args) => ({ args, methodName: String(signature.name) });
  const named = signature.parameterNames.indexOf(name);
  if (named >= 0 && signature.isRest(named)) return (args) => args.slice(named);
  const position = named >= 0 ? named : Number(/^[ap](\d+)$/.exec(name)?.[1]);
  if (position >= 0) {
    // A call that leaves an argument out must get the key of one that gives its default.
    const method = membersOf(signature.targetType).find((member) => member.name === signature.name)?.fn;
    const initial = method && parametersOf(method)?.[position]?.literal;
    return (args) => (args[position] === undefined ? initial : args[position]);
  }
  const names = signature.parameterNames.join(', ');
  throw node.error(
    `${signature} has no parameter '${name}', but (${names}). By position, the first is #p0.`,
    'UNBOUND_PARAMETER',
  );
}
