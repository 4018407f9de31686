import type { CallExpression, MemberExpression, Node } from 'oxc-parser';
import { walk, type Path } from '../syntax.js';
import { isCalled, isWritten } from './syntax.js';

/** An expression that needs more of the join point than its static part. */
export type Use =
  /** `jp.proceed()` or `jp.proceed(list)` */
  | { readonly kind: 'proceed'; readonly path: Path<CallExpression> }
  /** `jp.target`, or another property that a frame has under the same name. */
  | { readonly kind: 'frame'; readonly path: Path; readonly name: string }
  /** `jp.args[0]`, `jp.args.length`, or the `jp.args` whose first few are destructured. `whole` is the `jp` in it. */
  | { readonly kind: 'argument'; readonly path: Path; readonly key: number | 'length' | 'first'; readonly whole: Path }
  /** A `jp` that has to be the whole join point. */
  | { readonly kind: 'whole'; readonly path: Path };

/** As in `aop/chain/step.ts`: so many arguments travel as parameters. */
export const INLINE_ARGUMENTS = 3;

const STATIC_PART = new Set(['signature', 'methodName', 'annotation', 'toString']);
const FRAME = new Set(['target', 'proxy', 'beanName']);

/**
 * How a function's body uses the parameter `name`. It gives nothing unless every mention only reads from it. That also
 * rules out a name that is assigned or declared again, so scopes need no analysis.
 */
export function usesOf(name: string, body: Path, code: string): Use[] | undefined {
  const uses: Use[] = [];
  let isPlain = true;
  walk(body, (path) => {
    const { node } = path;
    // A debugger should show the whole join point, and a decorator's expression may not begin with a bracket.
    if (['WithStatement', 'DebuggerStatement', 'Decorator'].includes(node.type)) isPlain = false;
    if ((node.type !== 'Identifier' && node.type !== 'JSXIdentifier') || isKey(path)) return isPlain;
    if (node.name === 'arguments' || node.name === 'eval') isPlain = false;
    const use = node.name === name ? useAt(path, code) : 'static';
    if (use === undefined) isPlain = false;
    else if (use !== 'static') uses.push(use);
    return isPlain;
  });
  if (!isPlain) return undefined;
  // Whoever has the whole join point may change its list of arguments, and later reads must see that.
  if (!uses.some(({ kind }) => kind === 'whole')) return uses;
  return uses.map((use) => (use.kind === 'argument' ? { kind: 'whole', path: use.whole } : use));
}

function isKey({ node, parent }: Path): boolean {
  const holder = parent!.node;
  if (holder.type === 'MemberExpression') return holder.property === node && !holder.computed;
  return holder.type === 'Property' && holder.key === node && !holder.computed && !holder.shorthand;
}

function useAt(jp: Path, code: string): Use | 'static' | undefined {
  const whole: Use = { kind: 'whole', path: jp };
  const path = jp.parent!;
  const { node } = path;
  if (node.type === 'TemplateLiteral')
    return path.parent!.node.type === 'TaggedTemplateExpression' ? undefined : 'static';
  if (node.type === 'VariableDeclarator') return node.id.type === 'ObjectPattern' ? whole : undefined;
  if (node.type !== 'MemberExpression' || node.object !== jp.node || isWritten(path)) return undefined;

  const name = keyOf(node);
  if (typeof name !== 'string') return whole;
  if (STATIC_PART.has(name)) return 'static';
  if (FRAME.has(name) && !isCalled(path)) return { kind: 'frame', path, name };
  const outer = path.parent!;
  if (name === 'proceed' && isPlainCall(outer.node, node, code))
    return { kind: 'proceed', path: outer as Path<CallExpression> };
  if (name === 'args' && takesFirstFew(outer.node)) return { kind: 'argument', path, key: 'first', whole: jp };
  if (name !== 'args' || outer.node.type !== 'MemberExpression' || isWritten(outer) || isCalled(outer)) return whole;
  const key = outer.node.object === node ? keyOf(outer.node) : undefined;
  const isAtHand = key === 'length' || (Number.isInteger(key) && (key as number) < INLINE_ARGUMENTS);
  return isAtHand ? { kind: 'argument', path: outer, key: key as number | 'length', whole: jp } : whole;
}

function takesFirstFew(node: Node): boolean {
  if (node.type !== 'VariableDeclarator' || node.id.type !== 'ArrayPattern') return false;
  const { elements } = node.id;
  return elements.length <= INLINE_ARGUMENTS && elements.every((element) => element?.type !== 'RestElement');
}

/** The name after a dot, or the number in brackets. */
function keyOf({ optional, computed, property }: MemberExpression): string | number | undefined {
  if (optional) return undefined;
  if (!computed) return property.type === 'Identifier' ? property.name : undefined;
  return property.type === 'Literal' && typeof property.value === 'number' ? property.value : undefined;
}

function isPlainCall(call: Node, callee: MemberExpression, code: string): boolean {
  if (call.type !== 'CallExpression' || call.callee !== callee || call.optional || call.typeArguments) return false;
  // The twin's call is written after this one, and a stack trace has to name the same line for both.
  if (/[\n\r\u2028\u2029]/.test(code.slice(callee.property.start, call.end))) return false;
  const [list] = call.arguments;
  return list === undefined || (list.type !== 'SpreadElement' && !code.slice(list.end, call.end).includes(','));
}
