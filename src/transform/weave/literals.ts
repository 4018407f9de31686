import type { Node, ObjectExpression } from 'oxc-parser';
import { SITE } from '../../runtime/index.js';
import { flagsOf, functionIn, keepKey, keepOwner, replacedAmong } from './members.js';
import { parametersOf } from './parameters.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk } from './scope.js';
import type { SiteTable } from './site-table.js';
import { bare, isCallable, keyName, pauses, type Callable } from './syntax.js';

export interface LiteralPlace {
  readonly name: string;
  /** The path to the class whose prototype gets its methods. */
  readonly owner?: Node | undefined;
  /** The `module.exports = {` that it ends. Node finds a module's names only where nothing stands in between. */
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
    const isStuck = !scope.variables && pauses(node);
    const obstacle = isStuck
      ? 'its object awaits or yields in the head of a loop'
      : isFixture(fn, walk.origin.text ?? table.code)
        ? 'it is taken for a fixture, whose parameters a test runner reads'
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
  if (holder) captures.push(keepOwner(table, owner!, holder, scope.variables !== undefined), table.hold(home, holder));
  table.out.wrap(assignment ?? node, `(${object}=`, `,${captures.join()},${object})`);
  if (!scope.variables) table.out.wrap(assignment ?? node, `(((${variables.join()})=>`, ')())');
}

const FOR_TEST_RUNNER =
  /(from|require\()\s*['"](@playwright\/|playwright\/test|vitest)|\b(test|it|base)(Test)?\.extend[(<]/;

/** Playwright and vitest insist on a pattern as the first thing in a fixture's source. */
function isFixture(fn: Callable, file: string): boolean {
  const [first, second] = parametersOf(fn);
  const hasShape = first?.target.type === 'ObjectPattern' && /^(use|provide|run)\d*$/.test(second?.name ?? '');
  return hasShape && FOR_TEST_RUNNER.test(file);
}
