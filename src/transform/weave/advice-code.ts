import type { Class, Function as FunctionNode, Node, Span } from 'oxc-parser';
import { MAY_HAVE_ADVICE } from '../needs.js';
import { calleeName, nameOf, walk, type Path } from '../syntax.js';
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
export function adviceCodeIn(
  program: Node,
  code: string,
  twins: ReadonlySet<Span>,
  origin: Origin,
): Map<Node, Path<Callable>> {
  const found = new Map<Node, Path<Callable>>();
  if (!MAY_HAVE_ADVICE.test(code)) return found;
  const paths = new Map<Node, Path<Callable>>();
  const named = new Map<string, Node[]>();
  const seeds: Node[] = [];
  const aspects = Array.from((origin.text ?? code).matchAll(ASPECT_CLASS), ([, name]) => name);

  walk({ node: program, parent: undefined }, (path) => {
    const { node } = path;
    const [name, value] = definedBy(node) ?? [];
    if (name !== undefined) named.set(name, [...(named.get(name) ?? []), value!]);
    if (name !== undefined && value!.type.startsWith('Class') && aspects.includes(origin.nameOf(name)))
      seeds.push(value!);
    if (isFunction(node)) {
      paths.set(node, { node, parent: path.parent });
      if (twins.has(node) || JOIN_POINT.test(nameOf(node.params[0]) ?? '')) seeds.push(node);
    } else if (node.type === 'CallExpression' && /^add(Advice|Advisor|Aspect)$/.test(calleeName(node) ?? ''))
      seeds.push(...node.arguments);
    return true;
  });

  const seen = new Set(seeds.map(bare));
  const add = (nodes: readonly Node[] = []): void => nodes.forEach((node) => seen.add(bare(node)));
  for (const node of seen) {
    if (!isFunction(node)) add(node.type === 'Identifier' ? named.get(node.name) : partsOf(node));
    else if (node.body !== null) {
      found.set(node, paths.get(node)!);
      const isApart = (other: Node): boolean =>
        isFunction(other) && (other.start >= node.end || other.end <= node.start);
      for (const name of namesUsedIn(node)) add(named.get(name)?.filter(isApart));
    }
  }
  return found;
}

/** A member goes by `this.name`. */
function definedBy(node: Node): [name: string, value: Node] | undefined {
  const as = (name: string | undefined, value: Node | null): [string, Node] | undefined =>
    name !== undefined && value ? [name, bare(value)] : undefined;
  switch (node.type) {
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
    case 'ClassExpression':
      return as((node as FunctionNode | Class).id?.name, node);
    case 'VariableDeclarator':
      return as(nameOf(node.id), node.init);
    case 'AssignmentExpression':
      return as(nameOf(node.left), node.right);
    case 'MethodDefinition':
    case 'PropertyDefinition':
    case 'Property':
      return as(`this.${nameOf(node.key)}`, node.value);
    default:
      return undefined;
  }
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
    const member = parent?.node.type === 'MemberExpression' && parent.node.property === node ? parent.node : undefined;
    if (member?.object.type === 'ThisExpression') names.add(`this.${nameOf(node)}`);
    else if (member === undefined && node.type === 'Identifier') names.add(node.name);
    return true;
  });
  return names;
}
