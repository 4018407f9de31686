import type { AssignmentExpression, Node } from 'oxc-parser';
import { SITE } from '../../runtime/index.js';
import { weaveLiteral } from './literals.js';
import { keepKey, keepOwner } from './members.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk, WovenClass } from './scope.js';
import type { SiteTable } from './site-table.js';
import { bare, isCallable, objectOf, pathOf, type Callable } from './syntax.js';

/** Whose function an assignment makes. Without an owner, it is the module's. */
interface Destination {
  /** Absent where `key` computes it. */
  readonly name: string | undefined;
  readonly key?: Node;
  readonly flags?: number;
  readonly owner?: { readonly kind: 'class' | 'unknown'; readonly node: Node };
  readonly lowered?: WovenClass;
}

const GIVING = ['=', '||=', '??=', '&&='];

/** The value at the end of `a = b.c = value`, and the assignments and paths that give it away. */
export function chainOf(node: Node): { value: Node; links: AssignmentExpression[]; paths: string[][] } {
  const [links, paths]: [AssignmentExpression[], string[][]] = [[], []];
  let value = bare(node);
  for (; value.type === 'AssignmentExpression' && GIVING.includes(value.operator); value = bare(value.right)) {
    const path = pathOf(value.left);
    if (path === undefined) break;
    links.push(value);
    paths.push(path);
  }
  return { value, links, paths };
}

/** The assignment itself, if it is `module.exports = {`, which Node must still find. */
export function asExport(node: AssignmentExpression): Node | undefined {
  return node.right.type === 'ObjectExpression' && pathOf(node.left)?.join('.') === 'module.exports' ? node : undefined;
}

const isExports = (path: readonly string[]): boolean => /^(module\.)?exports$/.test(path.join('.'));

/**
 * Weaves what a statement such as `Cart.prototype.add = function () {}` or `exports.total = () => {}` assigns. False
 * when it is an assignment of another kind.
 */
export function weaveAssignment(table: SiteTable, walk: Walk, node: AssignmentExpression, scope: Scope): boolean {
  const computed = computedMethodOf(node);
  const { value, links, paths } = computed ? { value: bare(node.right), links: [], paths: [] } : chainOf(node);
  const { variables } = scope;
  if ((paths.length === 0 && !computed) || variables === undefined) return false;
  if (value.type === 'ObjectExpression') {
    const at = paths.findIndex((path) => path.length > 1 && path.at(-1) === 'prototype');
    const name = (paths[at]?.slice(0, -1) ?? (paths.some(isExports) ? [''] : paths[0]!)).at(-1)!;
    const owner = links[at] && objectOf(links[at].left, 1);
    weaveLiteral(table, walk, value, scope, { name, owner, assignment: asExport(links.at(-1)!) });
    return true;
  }
  if (!isCallable(value)) return false;
  const to = computed ?? destinationOf(links, paths, value, scope, walk);
  if (to === undefined) return false;
  const { name, owner, lowered } = to;
  const homeName = lowered?.name ?? (owner ? pathOf(owner.node)!.at(-1)! : '');
  const flags = (to.flags ?? 0) | (scope.isModuleLevel || lowered ? 0 : SITE.repeated);
  if (!walk.admits(value, scope, homeName, name ?? '[computed]', flags)) return true;
  const self = table.newName();
  const home = lowered?.home ?? (owner ? table.addHome(owner.kind, homeName, true) : 0);
  const own = owner && table.newName();
  const isArrow = value.type === 'ArrowFunctionExpression';
  const receiver = isArrow ? (owner?.kind === 'unknown' ? own! : 'void 0') : 'this';
  const holder = lowered?.holder ?? own;
  const key = to.key && keepKey(table, { key: to.key }, variables);
  const point = {
    fn: value,
    home,
    name,
    flags,
    self,
    receiver,
    holder,
    key,
    isPlain: !isArrow,
    isStrict: scope.isStrict,
  };
  walk.enter(value, scope, weaveFunction(table, point).pending);
  variables.push(self, ...(own ? [own] : []));
  table.out.wrap(node, `(${self}=`, own ? `,${keepOwner(table, owner.node, own)},${table.hold(home, own)})` : ')');
  return true;
}

/** For `Cart.prototype[name] = function () {}`. */
function computedMethodOf({ left, right, operator }: AssignmentExpression): Destination | undefined {
  if (operator !== '=' || left.type !== 'MemberExpression' || !left.computed || !isCallable(bare(right)))
    return undefined;
  const path = pathOf(left) ? undefined : pathOf(left.object);
  if (path === undefined || path.length < 2 || path.at(-1) !== 'prototype') return undefined;
  return { name: undefined, key: left.property, owner: { kind: 'class', node: objectOf(left, 2) } };
}

function destinationOf(
  links: readonly AssignmentExpression[],
  paths: readonly string[][],
  fn: Callable,
  { isModuleLevel, owner }: Scope,
  { origin, lastClass }: Walk,
): Destination | undefined {
  const ownerIn = (path: string[], steps: number): Node => objectOf(links[paths.indexOf(path)]!.left, steps);
  const method = paths.find((path) => path.length > 2 && path.at(-2) === 'prototype');
  if (method !== undefined) {
    const name = method.at(-1)!;
    return name === 'constructor' ? undefined : { name, owner: { kind: 'class', node: ownerIn(method, 2) } };
  }
  const path = paths.find((each) => each.length > 1 && !isExports(each)) ?? paths[0]!;
  const name = path.at(-1)!;
  const lowered = path.length > 1 ? undefined : isModuleLevel ? lastClass : owner;
  const member = lowered && origin.loweredMember(name, lowered.name);
  if (member !== undefined) {
    const kind = member.kind === 'get' ? SITE.get : member.kind === 'set' ? SITE.set : 0;
    const flags = SITE.private | kind | (origin.isStatic(member.name) ? SITE.static : 0);
    return { name: member.name, flags, lowered: lowered! };
  }
  if (!isModuleLevel) return undefined;
  if (isExports(path)) return { name: fn.id?.name ?? 'default' };
  if (isExports(path.slice(0, -1))) return { name };
  if (path.length > 1) return { name, owner: { kind: 'unknown', node: ownerIn(path, 1) } };
  const written = origin.nameOf(name);
  return written === undefined ? undefined : { name: written };
}
