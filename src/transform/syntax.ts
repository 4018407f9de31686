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

/** A node, and the way to it from the top. */
export interface Path<Kind extends Node = Node> {
  readonly node: Kind;
  readonly parent: Path | undefined;
}

/** Visits a node and those below it, from outside in. It goes no further down where `visit` gives false. */
export function walk(path: Path, visit: (path: Path) => boolean): void {
  if (!visit(path)) return;
  // Listed first, so that a level of the tree takes one frame of the stack.
  const children: Node[] = [];
  eachChild(path.node, (child) => children.push(child));
  for (const node of children) walk({ node, parent: path }, visit);
}

/** An expression without its parentheses and its types. */
export function withoutCasts(node: Node): Node {
  switch (node.type) {
    case 'ParenthesizedExpression':
    case 'TSAsExpression':
    case 'TSSatisfiesExpression':
    case 'TSNonNullExpression':
    case 'TSTypeAssertion':
      return withoutCasts(node.expression);
    default:
      return node;
  }
}

/** An expression without what surrounds it and changes nothing, such as `as T` or a compiler's `(0, f)`. */
export function unwrapped(given: Node): Node {
  const node = withoutCasts(given);
  return node.type === 'SequenceExpression' ? unwrapped(node.expressions.at(-1)!) : node;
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
