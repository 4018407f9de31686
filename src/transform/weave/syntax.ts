import type { ArrowFunctionExpression, Function as FunctionNode, Node } from 'oxc-parser';
import { walk, withoutCasts } from '../syntax.js';

export type Callable = FunctionNode | ArrowFunctionExpression;

const TRIVIA = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;

/** The position of the next token. */
export function skipTrivia(code: string, at: number): number {
  TRIVIA.lastIndex = at;
  TRIVIA.test(code);
  return TRIVIA.lastIndex;
}

/** An expression without its parentheses, its types, and the call by which esbuild keeps a name. */
export function bare(given: Node): Node {
  const node = withoutCasts(given);
  if (node.type !== 'CallExpression' || node.arguments.length !== 2) return node;
  return node.callee.type === 'Identifier' && node.callee.name === '__name' ? bare(node.arguments[0]!) : node;
}

export function isCallable(node: Node): node is Callable {
  return node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression';
}

/** Whether it takes its name from where it stands. */
export function isAnonymous(node: Node): boolean {
  const inner = bare(node);
  return (isCallable(inner) || inner.type === 'ClassExpression') && !inner.id;
}

export function decoratorsOf(node: Node): readonly Node[] {
  return (node as { decorators?: Node[] }).decorators ?? [];
}

/** Where a node starts, with the decorators that stand before it or before its `export`. */
export function fullStart(node: Node): number {
  const inner = (node as { declaration?: Node | null }).declaration ?? node;
  return Math.min(node.start, decoratorsOf(inner)[0]?.start ?? Infinity);
}

/** The name of a member, unless only running the code can tell it. */
export function keyName(key: Node, computed: boolean): string | undefined {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  if (key.type === 'Identifier') return computed ? undefined : key.name;
  return key.type === 'Literal' && !('regex' in key) ? String(key.value) : undefined;
}

/** The names in `a.b.c`. Any other expression has none. */
export function pathOf(node: Node): string[] | undefined {
  const inner = bare(node);
  if (inner.type === 'Identifier') return [inner.name];
  if (inner.type !== 'MemberExpression' || inner.property.type === 'PrivateIdentifier') return undefined;
  const [head, name] = [pathOf(inner.object), keyName(inner.property, inner.computed)];
  return head && name !== undefined ? [...head, name] : undefined;
}

/** Whether evaluating it once more would go unnoticed. */
export function isInert(node: Node): boolean {
  const inner = bare(node);
  switch (inner.type) {
    case 'Literal':
    case 'Identifier':
    case 'FunctionExpression':
    case 'ArrowFunctionExpression':
      return true;
    case 'TemplateLiteral':
      return inner.expressions.length === 0;
    case 'UnaryExpression':
      return inner.argument.type === 'Literal';
    case 'ArrayExpression':
      return inner.elements.every((element) => element === null || isInert(element));
    case 'ObjectExpression':
      return inner.properties.every((each) => each.type === 'Property' && !each.computed && isInert(each.value));
    default:
      return false;
  }
}

/** Whether it awaits or yields for the function around it, and so could not stand in an arrow function. */
export function pauses(root: Node): boolean {
  let found = false;
  walk({ node: root, parent: undefined }, ({ node }) => {
    found ||= node.type === 'AwaitExpression' || node.type === 'YieldExpression';
    return !found && !isCallable(node);
  });
  return found;
}

/** The `a.b` of `a.b.c`, or what stands further `steps` to the left. */
export function objectOf(node: Node, steps: number): Node {
  return steps === 0 ? bare(node) : objectOf((bare(node) as Node & { object: Node }).object, steps - 1);
}

export function isDirective(node: Node): boolean {
  return Boolean((node as { directive?: string | null }).directive);
}

/** Where the directives at the head of some statements end, if there are any. */
export function endOfDirectives(statements: readonly Node[]): number | undefined {
  let end: number | undefined;
  for (const statement of statements) {
    if (!isDirective(statement)) break;
    end = statement.end;
  }
  return end;
}

export function saysUseStrict(statements: readonly Node[]): boolean {
  return statements.some((statement) => (statement as { directive?: string }).directive === 'use strict');
}

/** Whether one of the statements declares a name, in the plain ways that compilers and people do. */
export function declares(statements: readonly Node[], name: string): boolean {
  return statements.some((statement) => {
    if (statement.type === 'VariableDeclaration')
      return statement.declarations.some(({ id }) => id.type === 'Identifier' && id.name === name);
    if (statement.type === 'ImportDeclaration') return statement.specifiers.some(({ local }) => local.name === name);
    return statement.type === 'FunctionDeclaration' && statement.id?.name === name;
  });
}

/** A value as source that stays on one line, and inside a `<script>`. */
export function quote(value: unknown): string {
  return JSON.stringify(value).replace(
    /[<\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
