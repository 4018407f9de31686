import type { Node, ObjectExpression } from 'oxc-parser';
import { SITE } from '../../runtime/index.js';
import { flagsOf, functionIn, keepKey, replacedAmong } from './members.js';
import { parametersOf } from './parameters.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk } from './scope.js';
import type { SiteTable } from './site-table.js';
import { bare, isCallable, keyName, type Callable } from './syntax.js';

export interface LiteralPlace {
  readonly name: string;
  /** An expression for the class whose prototype gets its methods. */
  readonly owner?: string | undefined;
  /** The assignment that it ends, if that is a statement. Node finds a module's names only in `module.exports = {`. */
  readonly assignment?: Node | undefined;
}

/** Weaves the functions in an object literal, and has each put into a variable as soon as the object is made. */
export function weaveLiteral(
  table: SiteTable,
  walk: Walk,
  node: ObjectExpression,
  scope: Scope,
  { name, owner, assignment }: LiteralPlace,
): void {
  const variables = scope.variables ?? [];
  const captures: string[] = [];
  let made: { object: string; home: number; holder: string | undefined; replaced: Set<unknown> } | undefined;
  for (const property of node.properties) {
    const inner = walk.scopeOf(property, scope);
    if (property.type !== 'Property') {
      walk.visit(property.argument, inner);
      continue;
    }
    if (property.computed) walk.visit(property.key, inner);
    const member = keyName(property.key, property.computed);
    const fn = bare(property.value);
    if (!isCallable(fn) || member === '__proto__' || (member === 'constructor' && owner !== undefined)) {
      walk.visit(property.value, inner, member);
      continue;
    }
    const flags = flagsOf(property) | (scope.isModuleLevel ? 0 : SITE.repeated);
    const isStuck = !scope.variables && pausesAround(table.code, node);
    const obstacle = isStuck
      ? 'its object awaits or yields in the head of a loop'
      : isFixture(fn)
        ? 'it looks like a fixture, whose parameters a test runner reads'
        : undefined;
    if (!walk.admits(fn, inner, name, member ?? '[computed]', flags, obstacle)) continue;
    made ??= {
      object: table.newName(),
      home: table.addHome(owner === undefined ? 'object' : 'class', name, owner !== undefined),
      holder: owner && table.newName(),
      replaced: replacedAmong(node.properties.filter((each) => each.type === 'Property')),
    };
    if (made.replaced.has(property)) {
      walk.enter(fn, inner);
      continue;
    }
    const { object, home, holder } = made;
    const self = table.newName();
    const key = member === undefined ? keepKey(table, property, variables) : undefined;
    const receiver = fn.type !== 'ArrowFunctionExpression' ? 'this' : owner === undefined ? object : 'void 0';
    const isPlain = fn.type === 'FunctionExpression' && !property.method && property.kind === 'init';
    const point = { fn, home, name: member, flags, self, receiver, holder, key, isPlain, isStrict: scope.isStrict };
    walk.enter(fn, inner, weaveFunction(table, point).pending);
    variables.push(self);
    captures.push(`${self}=${functionIn(object, flags, member, key)}`);
  }
  if (made === undefined || captures.length === 0) return;
  const { object, home, holder } = made;
  variables.push(object, ...(holder ? [holder] : []));
  if (holder) captures.push(`${holder}=${owner}`, table.hold(home, holder));
  if (assignment) table.out.wrap(assignment, `${object}=`, `,${captures.join()}`);
  else table.out.wrap(node, `(${object}=`, `,${captures.join()},${object})`);
  if (!scope.variables) table.out.wrap(node, `(((${variables.join()})=>`, ')())');
}

/** Whether it could not stand in an arrow function. */
function pausesAround(code: string, { properties }: ObjectExpression): boolean {
  return properties.some((each) => {
    const end = each.type === 'Property' && isCallable(each.value) ? each.key.end : each.end;
    return /\b(await|yield)\b/.test(code.slice(each.start, end));
  });
}

/** Playwright and vitest insist on a pattern as the first thing in a fixture's source. */
function isFixture(fn: Callable): boolean {
  const [first, second] = parametersOf(fn);
  return first?.target.type === 'ObjectPattern' && /^(use|provide|run)\d*$/.test(second?.name ?? '');
}
