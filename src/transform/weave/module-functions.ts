import type { Function as FunctionNode, Node, VariableDeclaration } from 'oxc-parser';
import { LEFT_OUT } from '../../runtime/index.js';
import { chainOf } from './assignments.js';
import { startOfParameters } from './parameters.js';
import { weaveFunction } from './prologue.js';
import type { Scope, Walk } from './scope.js';
import type { SiteTable } from './site-table.js';
import { bare, isCallable, skipTrivia, type Callable } from './syntax.js';

function weaveOwn(
  table: SiteTable,
  walk: Walk,
  fn: Callable,
  scope: Scope,
  name: string,
  self: string,
  selfAtFirst?: string,
): void {
  const isPlain = fn.type !== 'ArrowFunctionExpression';
  const receiver = isPlain ? 'this' : 'void 0';
  const point = { fn, home: 0, name, flags: 0, self, selfAtFirst, receiver, isPlain, isStrict: scope.isStrict };
  walk.enter(fn, scope, weaveFunction(table, point).pending);
}

/** How a function finds itself when a circle of imports calls it before its module has started. */
function beforeStart(table: SiteTable, { id, end }: FunctionNode): string {
  const text = table.code.slice(id!.end, end);
  const words = text.split(/[^\p{ID_Continue}$]+/u);
  if (!words.includes(id!.name) && !text.includes('\\u') && id!.name !== 'await') return id!.name;
  // A parameter or a local may hide its name.
  const finder = table.newName();
  table.out.insertFirst(end, `function ${finder}(){return ${id!.name}}`);
  return `${finder}()`;
}

/** Gives the declarator of a second variable for the function, since its name may be assigned to or hidden. */
export function weaveDeclaration(table: SiteTable, walk: Walk, fn: FunctionNode, scope: Scope): string[] {
  const name = fn.id ? walk.origin.nameOf(fn.id.name) : 'default';
  if (name === undefined) {
    if (walk.origin.text === undefined && !scope.isIgnored) walk.omit(fn, '', fn.id!.name, 0, LEFT_OUT.asHelper);
    return [];
  }
  if (!walk.admits(fn, scope, '', name, 0)) return [];
  const self = table.newName();
  weaveOwn(table, walk, fn, scope, name, self, fn.id && scope.isStrict ? beforeStart(table, fn) : undefined);
  if (fn.id) return [`${self}=${fn.id.name}`];
  table.out.insert(fn.typeParameters?.start ?? startOfParameters(table.code, fn), ` ${self}`);
  table.runAtStart(`globalThis.Object.defineProperty(${self},"name",{value:"default"});`);
  return [];
}

/** Weaves the functions that a declaration puts into variables. It is cut after each, since the next value may call it. */
export function weaveVariable(
  table: SiteTable,
  walk: Walk,
  { declarations, kind }: VariableDeclaration,
  scope: Scope,
  statement: Node,
): void {
  for (const declarator of declarations) {
    const { id, init } = declarator;
    if (!init || id.type !== 'Identifier') {
      walk.visit(declarator, scope);
      continue;
    }
    const name = walk.origin.nameOf(id.name);
    const { value } = chainOf(init);
    if (name === undefined && isCallable(value) && walk.origin.text === undefined && !scope.isIgnored)
      walk.omit(value, '', id.name, 0, LEFT_OUT.asHelper);
    if (name === undefined && id.name.startsWith('__')) continue;
    if (!isCallable(value) || name === undefined) walk.visit(init, scope, name === 'default' ? '' : name);
    else if (walk.admits(value, scope, '', name, 0)) {
      const self = table.newName();
      weaveOwn(table, walk, value, scope, name, self);
      const capture = `;var ${self}=${id.name};`;
      if (declarator === declarations.at(-1)) table.out.insertFirst(statement.end, capture);
      else {
        const comma = skipTrivia(table.code, declarator.end);
        table.out.remove(comma, comma + 1);
        table.out.insert(comma, `${capture}${statement.type === 'ExportNamedDeclaration' ? 'export ' : ''}${kind} `);
      }
    }
  }
}

export function weaveDefaultExport(table: SiteTable, walk: Walk, node: Node, scope: Scope, statement: Node): void {
  const fn = bare(node) as Callable;
  if (!walk.admits(fn, scope, '', 'default', 0)) return;
  const self = table.newName();
  scope.variables!.push(self);
  weaveOwn(table, walk, fn, scope, 'default', self);
  table.out.wrap(node, `${self}={default:`, '}.default');
  table.terminate(statement);
}
