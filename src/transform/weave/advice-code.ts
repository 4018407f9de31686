import type { Class, Function as FunctionNode, Node } from 'oxc-parser';
import { MAY_HAVE_ADVICE } from '../needs.js';
import { calleeName, nameOf, namesIn, walk, type Path } from '../syntax.js';
import type { Origin } from './origin.js';
import { bare, isCallable, type Callable } from './syntax.js';

const JOIN_POINT = /^_?(p?jp|joinPoint)\d*$/;
const ASPECT_CLASS = /@(?:\w+\.)?Aspect\b[^]*?\bclass\s+([\w$]+)/g;

export function isFunction(node: Node): node is Callable {
  return node.type === 'FunctionDeclaration' || isCallable(node);
}

/**
 * The functions of a file that look like advice, and those that they name. One too many does no harm, since it is the
 * run time that says whether an advice is running.
 */
export function adviceCodeIn(program: Node, code: string, origin: Origin): Map<Node, Path<Callable>> {
  const found = new Map<Node, Path<Callable>>();
  if (!MAY_HAVE_ADVICE.test(code)) return found;
  const functions = new Map<Node, Path<Callable>>();
  const named = new Map<string, { value: Node; scope: Node }[]>();
  const seen = new Set<Node>();
  const aspects = Array.from((origin.text ?? code).matchAll(ASPECT_CLASS), ([, name]) => name);

  walk({ node: program, parent: undefined }, (path) => {
    const { node, parent } = path;
    const [name, value] = definedBy(node) ?? [];
    if (name !== undefined && value !== undefined) {
      const scope = name.startsWith('this.') ? program : scopeAround(parent!);
      named.set(name, [...(named.get(name) ?? []), { value, scope }]);
      if (value.type.startsWith('Class') && aspects.includes(origin.nameOf(name))) seen.add(value);
    }
    if (isFunction(node)) {
      functions.set(node, { node, parent });
      if (JOIN_POINT.test(nameOf(node.params[0]) ?? '')) seen.add(node);
    } else if (node.type === 'CallExpression') {
      const called = calleeName(node) ?? '';
      if (/^add(Advice|Advisor|Aspect)$/.test(called)) for (const arg of node.arguments) seen.add(bare(arg));
      const taker = called === 'proceed' ? takerOf(namesIn(node.callee)?.[0], path) : undefined;
      if (taker) seen.add(taker);
    }
    return true;
  });

  const meantAt = (user: Node, name: string): Node[] =>
    (named.get(name) ?? [])
      .filter(
        ({ scope }) => scope === program || (scope !== user && scope.start <= user.start && scope.end >= user.end),
      )
      .map(({ value }) => value);
  const isHelper = (value: Node): boolean => isFunction(value) || value.type === 'ObjectExpression';
  for (const node of seen) {
    let more = node.type === 'Identifier' ? meantAt(node, node.name) : partsOf(node);
    if (isFunction(node) && node.body !== null) {
      found.set(node, functions.get(node)!);
      more = [...namesUsedIn(node)].flatMap((name) => meantAt(node, name).filter(isHelper));
    }
    for (const each of more) seen.add(bare(each));
  }
  return found;
}

function scopeAround(path: Path): Node {
  return path.parent === undefined || isFunction(path.node) ? path.node : scopeAround(path.parent);
}

/** The nearest function whose first parameter has a name. */
function takerOf(name: string | undefined, path: Path | undefined): Node | undefined {
  if (name === undefined || path === undefined) return undefined;
  return isFunction(path.node) && nameOf(path.node.params[0]) === name ? path.node : takerOf(name, path.parent);
}

/** A member goes by `this.name`. */
function definedBy(node: Node): [name: string, value: Node] | undefined {
  const as = (name: string | undefined, value: Node | null | undefined): [string, Node] | undefined =>
    name !== undefined && value ? [name, bare(value)] : undefined;
  switch (node.type) {
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
    case 'ClassExpression':
      return as((node as FunctionNode | Class).id?.name, node);
    case 'VariableDeclarator':
      return as(nameOf(node.id), node.init);
    case 'AssignmentExpression':
      return as(nameOf(node.left) ?? memberOfThis(node.left), node.right);
    case 'MethodDefinition':
    case 'PropertyDefinition':
    case 'Property':
      return as(`this.${nameOf(node.key)}`, node.value);
    // A field, as compilers write it.
    case 'CallExpression':
      return node.arguments[0]?.type === 'ThisExpression' && calleeName(node)?.startsWith('_')
        ? as(`this.${nameOf(node.arguments[1])}`, node.arguments[2])
        : undefined;
    default:
      return undefined;
  }
}

function memberOfThis(node: Node): string | undefined {
  const isMember = node.type === 'MemberExpression' && ['ThisExpression', 'Super'].includes(node.object.type);
  return isMember ? `this.${nameOf(node.property)}` : undefined;
}

function partsOf(node: Node): Node[] {
  if (node.type === 'NewExpression') return [node.callee];
  const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
  const members: readonly Node[] = isClass ? node.body.body : node.type === 'ObjectExpression' ? node.properties : [];
  return members
    .flatMap((member) => (member as { value?: Node | null }).value ?? [])
    .filter((value) => !isClass || isFunction(bare(value)));
}

function namesUsedIn({ body }: Callable): Set<string> {
  const names = new Set<string>();
  walk({ node: body!, parent: undefined }, ({ node, parent }) => {
    const isProperty = parent?.node.type === 'MemberExpression' && parent.node.property === node;
    const name = node.type === 'Identifier' && !isProperty ? node.name : memberOfThis(node);
    if (name !== undefined) names.add(name);
    return true;
  });
  return names;
}
