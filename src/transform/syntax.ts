import { visitorKeys, type Node } from 'oxc-parser';

export interface Found<Kind extends Node> {
  readonly node: Kind;
  /** The nodes around it, outermost first. */
  readonly path: readonly Node[];
}

/** Calls `visit` for each node directly below one. */
export function eachChild(node: Node, visit: (child: Node) => void): void {
  for (const key of visitorKeys[node.type] ?? []) {
    const child = (node as unknown as Record<string, Node | (Node | null)[] | null | undefined>)[key];
    if (!Array.isArray(child)) {
      if (child) visit(child);
    } else for (const each of child) if (each) visit(each);
  }
}

/** An expression without what surrounds it and changes nothing, such as `as T` or a compiler's `(0, f)`. */
export function unwrapped(node: Node): Node {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
      return unwrapped(node.expression);
    case 'SequenceExpression':
      return unwrapped(node.expressions.at(-1)!);
    default:
      return node;
  }
}

/** The parts of `a.b.c`, as a type or as an expression. Nothing for any other node. */
export function namesIn(given: Node): string[] | undefined {
  const node = unwrapped(given);
  if (node.type === 'Identifier') return [node.name];
  const isMember = node.type === 'MemberExpression' && !node.computed;
  if (!isMember && node.type !== 'TSQualifiedName') return undefined;
  const [left, right] = node.type === 'TSQualifiedName' ? [node.left, node.right] : [node.object, node.property];
  const before = namesIn(left);
  return before && [...before, nameOf(right)!];
}

/** The text of an identifier or of a literal. */
export function nameOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'Literal') return String(node.value);
  return node?.type === 'Identifier' || node?.type === 'PrivateIdentifier' ? node.name : undefined;
}

/** The name of a member that can be reached by one. */
export function keyOf({ key, computed }: { key: Node; computed: boolean }): string | undefined {
  return key.type === 'Literal' || (key.type === 'Identifier' && !computed) ? nameOf(key) : undefined;
}

/** The last name in what a call calls. */
export function calleeName({ callee }: { callee: Node }): string | undefined {
  const node = unwrapped(callee);
  return nameOf(node.type === 'MemberExpression' ? node.property : node);
}
