import type { Function as FunctionNode, Node, VariableDeclaration } from 'oxc-parser';
import { chainOf } from './assignments.js';
import { startOfParameters } from './parameters.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk } from './scope.js';
import type { SiteTable } from './site-table.js';
import { bare, isCallable, type Callable } from './syntax.js';

function weaveOwn(table: SiteTable, walk: Walk, fn: Callable, scope: Scope, name: string, self: string): void {
  const isPlain = fn.type !== 'ArrowFunctionExpression';
  const receiver = isPlain ? 'this' : 'void 0';
  const point = { fn, home: 0, name, flags: 0, self, receiver, isPlain, isStrict: scope.isStrict };
  walk.enter(fn, scope, weaveFunction(table, point).pending);
}

/** Gives the declarator of a second variable for the function, since its name may be assigned to or hidden. */
export function weaveDeclaration(table: SiteTable, walk: Walk, fn: FunctionNode, scope: Scope): string[] {
  const name = fn.id ? walk.origin.nameOf(fn.id.name) : 'default';
  if (name === undefined || !walk.admits(fn, scope, '', name, 0)) return [];
  const self = table.newName();
  weaveOwn(
    table,
    walk,
    fn,
    scope,
    name,
    fn.id && !/^(yield|await)$/.test(fn.id.name) ? `${self}||${fn.id.name}` : self,
  );
  if (fn.id) return [`${self}=${fn.id.name}`];
  table.out.insert(fn.typeParameters?.start ?? startOfParameters(table.code, fn), ` ${self}`);
  table.runAtStart(`globalThis.Object.defineProperty(${self},"name",{value:"default"});`);
  return [];
}

/** Weaves the functions that a declaration puts into variables. `end` is that of its statement. */
export function weaveVariable(
  table: SiteTable,
  walk: Walk,
  { declarations }: VariableDeclaration,
  scope: Scope,
  end: number,
): void {
  for (const declarator of declarations) {
    const { id, init } = declarator;
    if (!init || id.type !== 'Identifier') {
      walk.visit(declarator, scope);
      continue;
    }
    const name = walk.origin.nameOf(id.name);
    const { value } = chainOf(init);
    if (name === undefined && id.name.startsWith('__')) continue;
    if (!isCallable(value) || name === undefined) walk.visit(init, scope, name === 'default' ? '' : name);
    else if (walk.admits(value, scope, '', name, 0)) {
      const self = table.newName();
      weaveOwn(table, walk, value, scope, name, `${self}||${id.name}`);
      table.out.insertFirst(end, `;var ${self}=${id.name};`);
    }
  }
}

export function weaveDefaultExport(table: SiteTable, walk: Walk, node: Node, scope: Scope): void {
  const fn = bare(node) as Callable;
  if (!walk.admits(fn, scope, '', 'default', 0)) return;
  const self = table.newName();
  scope.variables!.push(self);
  weaveOwn(table, walk, fn, scope, 'default', self);
  table.out.wrap(node, `${self}={default:`, '}.default');
}
