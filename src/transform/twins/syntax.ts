import type { Path } from '../syntax.js';

const WRAPPERS = /^(?:Parenthesized|Chain|TSAs|TSSatisfies|TSNonNull|TSInstantiation)Expression$|^TSTypeAssertion$/;

/** Goes out through brackets and casts, which leave a property as much a target or a method as it was. */
function outermost(path: Path): Path {
  return path.parent !== undefined && WRAPPERS.test(path.parent.node.type) ? outermost(path.parent) : path;
}

export function isWritten(path: Path): boolean {
  const { node, parent } = outermost(path);
  switch (parent?.node.type) {
    case 'AssignmentExpression':
    case 'AssignmentPattern':
    case 'ForInStatement':
    case 'ForOfStatement':
      return parent.node.left === node;
    case 'UnaryExpression':
      return parent.node.operator === 'delete';
    case 'Property':
      return parent.node.value === node && parent.parent!.node.type === 'ObjectPattern';
    case 'UpdateExpression':
    case 'ArrayPattern':
    case 'RestElement':
      return true;
    default:
      return false;
  }
}

/** Whether a property is called, and so gets its object as `this`. */
export function isCalled(path: Path): boolean {
  const { node, parent } = outermost(path);
  if (parent?.node.type === 'CallExpression') return parent.node.callee === node;
  return parent?.node.type === 'TaggedTemplateExpression' && parent.node.tag === node;
}

/** Whether a node begins a statement, where a bracket would continue a line above that has no semicolon. */
export function beginsStatement({ node, parent }: Path): boolean {
  if (parent?.node.start !== node.start) return false;
  return parent.node.type === 'ExpressionStatement' || beginsStatement(parent);
}
