import { visitorKeys, type CallExpression, type Class, type Node, type ObjectExpression } from 'oxc-parser';
import { LEFT_OUT } from '../../runtime/index.js';
import type { Parsed } from '../parse.js';
import { eachChild } from '../syntax.js';
import { asExport, chainOf, weaveAssignment } from './assignments.js';
import { weaveClass } from './classes.js';
import { weaveLiteral } from './literals.js';
import { weaveDeclaration, weaveDefaultExport, weaveVariable } from './module-functions.js';
import type { Origin } from './origin.js';
import { labelOf, parametersOf } from './parameters.js';
import { kindOf, whyUnweavable } from './prologue.js';
import type { Scope, Walk, WovenClass } from './scope.js';
import type { SiteTable } from './site-table.js';
import {
  bare,
  fullStart,
  isCallable,
  isDirective,
  objectOf,
  pathOf,
  saysUseStrict,
  skipTrivia,
  type Callable,
} from './syntax.js';

// Of TypeScript's own nodes, only these hold code.
const TYPED_CODE = /^TS(As|Satisfies|NonNull|Instantiation)Expression$|^TS(TypeAssertion|Module|ExportAssignment)/;
const CHILDREN = new Map(
  Object.entries(visitorKeys).map(([type, keys]) => [
    type,
    type.startsWith('TS') && !TYPED_CODE.test(type) ? [] : keys.filter((key) => !/^(type[A-Z]|decorators)/.test(key)),
  ]),
);

/** Finds the join points of one file, and has each woven. */
export class FileWalk implements Walk {
  readonly origin: Origin;
  lastClass: WovenClass | undefined;
  /** Why the user means a function to be left out, by its name and its turn among those of that name. */
  readonly meant: Map<string, string>;
  readonly #table: SiteTable;
  readonly #ignoredAt: ReadonlySet<number>;
  readonly #turns: Map<string, number> = new Map();

  /** `meant` is that of a walk through the file that was compiled to this one. */
  constructor(table: SiteTable, parsed: Parsed, origin: Origin, meant: ReadonlyMap<string, string>) {
    const comments = table.code.includes('beanweave-ignore') ? parsed.comments : [];
    const marks = comments.filter(({ value }) =>
      /^[\s*!]*@?beanweave-ignore\b|^\s*\* @beanweave-ignore\b/m.test(value),
    );
    this.origin = origin;
    this.#table = table;
    this.#ignoredAt = new Set(marks.map(({ end }) => skipTrivia(table.code, end)));
    this.meant = new Map(meant);
  }

  scopeOf(node: Node, scope: Scope): Scope {
    return this.#ignoredAt.size > 0 && this.#ignoredAt.has(fullStart(node)) ? { ...scope, isIgnored: true } : scope;
  }

  admits(fn: Callable, scope: Scope, home: string, name: string, flags: number, obstacle?: string): boolean {
    const id = `${home}.${name}`;
    this.#turns.set(id, (this.#turns.get(id) ?? 0) + 1);
    const key = `${id} ${this.#turns.get(id)}`;
    const reason = scope.isIgnored
      ? LEFT_OUT.byComment
      : (this.meant.get(key) ?? obstacle ?? whyUnweavable(this.#table, fn, flags));
    if (reason === undefined) return true;
    if (reason === LEFT_OUT.byComment || reason === LEFT_OUT.asAdvice) this.meant.set(key, reason);
    this.omit(fn, home, name, flags, reason);
    this.enter(fn, { ...scope, isIgnored: reason === LEFT_OUT.byComment });
    return false;
  }

  omit(fn: Callable, home: string, name: string, flags: number, reason: string): void {
    const labels = parametersOf(fn).map((parameter) => labelOf(this.#table.code, parameter));
    this.#table.omitted.push([home, name, reason, flags | kindOf(fn), labels]);
  }

  enter(fn: Callable, outer: Scope, pending: string = '', isModuleLevel: boolean = false): void {
    const { body } = fn;
    if (body === null) return;
    const isBlock = body.type === 'BlockStatement';
    const isStrict = outer.isStrict || (isBlock && saysUseStrict(body.body));
    const scope: Scope = { variables: undefined, isModuleLevel, isStrict, isIgnored: outer.isIgnored };
    for (const { target, initial, name } of parametersOf(fn)) {
      if (name === undefined) this.visit(target, scope);
      if (initial) this.visit(initial, scope, name);
    }
    if (isBlock) return this.statements(body.body, scope);
    const variables: string[] = [];
    this.visit(body, { ...scope, variables });
    const declaration = variables.length > 0 ? `let ${variables.join()};` : '';
    if (pending || declaration) this.#table.out.wrap(body, `{${pending}${declaration}return `, '}');
  }

  statements(list: readonly Node[], outer: Scope): void {
    const hoisted: string[] = [];
    let first: Node | undefined;
    for (const statement of list) {
      if (isDirective(statement)) continue;
      first ??= statement;
      const variables: string[] = [];
      const scope = { ...this.scopeOf(statement, outer), variables };
      const inner = (statement as { declaration?: Node | null }).declaration ?? statement;
      if (!outer.isModuleLevel) this.visit(inner, scope);
      else if (inner.type === 'FunctionDeclaration') hoisted.push(...weaveDeclaration(this.#table, this, inner, scope));
      else if (inner.type === 'VariableDeclaration') weaveVariable(this.#table, this, inner, scope, statement);
      else if (statement.type === 'ExportDefaultDeclaration' && isCallable(bare(inner)))
        weaveDefaultExport(this.#table, this, inner, scope, statement);
      else this.visit(inner, scope);
      if (variables.length > 0)
        this.#table.out.insert(fullStart(statement), `${outer.isModuleLevel ? 'var' : 'let'} ${variables.join()};`);
    }
    if (hoisted.length > 0) this.#table.out.insertFirst(fullStart(first!), `var ${hoisted.join()};`);
  }

  visit(node: Node, scope: Scope, name?: string): void {
    switch (node.type) {
      case 'Identifier':
      case 'Literal':
      case 'ImportDeclaration':
        return;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.enter(node, scope);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return this.#visitClass(node, scope, name);
      case 'ObjectExpression':
        return weaveLiteral(this.#table, this, node, scope, { name: name ?? '' });
      case 'BlockStatement':
      case 'StaticBlock':
      case 'TSModuleBlock':
        return this.statements(node.body, scope);
      case 'SwitchCase':
        if (node.test) this.visit(node.test, scope);
        return this.statements(node.consequent, { ...scope, isModuleLevel: false });
      case 'ExpressionStatement':
        if (this.#visitStatement(node.expression, scope)) this.#table.terminate(node);
        return;
      case 'VariableDeclarator':
        if (node.id.type !== 'Identifier') break;
        return node.init ? this.visit(node.init, scope, node.id.name) : undefined;
      case 'AssignmentExpression':
        if (asExport(node))
          return weaveLiteral(this.#table, this, node.right as ObjectExpression, scope, {
            name: name ?? '',
            assignment: node,
          });
        this.visit(node.left, scope);
        return this.visit(node.right, scope, name ?? pathOf(node.left)?.at(-1));
      case 'ParenthesizedExpression':
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
        return this.visit(node.expression, scope, name);
      // Istanbul puts a counter ahead of a value.
      case 'SequenceExpression':
        for (const each of node.expressions)
          this.visit(each, scope, each === node.expressions.at(-1) ? name : undefined);
        return;
      case 'CallExpression':
        if (this.#visitCall(node, scope, name)) return;
        break;
      case 'ForStatement':
      case 'ForInStatement':
      case 'ForOfStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.#visitLoop(node, { ...scope, variables: undefined, isModuleLevel: false });
    }
    this.#visitChildren(node, scope);
  }

  /** A body without braces gets them, if it needs variables. */
  #visitLoop(loop: Node & { body: Node }, scope: Scope): void {
    const variables: string[] = [];
    this.#visitChildren({ ...loop, body: null } as unknown as Node, scope);
    this.visit(loop.body, { ...scope, variables });
    if (variables.length > 0) this.#table.out.wrap(loop.body, `{let ${variables.join()};`, '}');
  }

  #visitChildren(node: Node, scope: Scope): void {
    if ((node as { declare?: boolean }).declare) return;
    for (const key of CHILDREN.get(node.type) ?? []) {
      const child = (node as unknown as Record<string, Node | (Node | null)[] | null | undefined>)[key];
      if (!child) continue;
      if (!Array.isArray(child)) this.visit(child, scope);
      else for (const each of child) if (each) this.visit(each, scope);
    }
  }

  #visitClass(node: Class, scope: Scope, given: string | undefined): void {
    if (node.declare) return;
    const written = node.id?.name ?? given ?? '';
    const name = (written && this.origin.nameOf(written)) ?? written;
    const woven = weaveClass(this.#table, this, node, scope, name);
    if (scope.isModuleLevel) this.lastClass = woven;
  }

  /** Goes through an expression whose value is not used. Minifiers write `if` so. True if it assigns a join point. */
  #visitStatement(node: Node, scope: Scope): boolean {
    const all = (parts: readonly Node[]): boolean =>
      parts.map((each) => this.#visitStatement(each, scope)).includes(true);
    if (node.type === 'SequenceExpression') return all(node.expressions);
    if (node.type === 'ParenthesizedExpression') return all([node.expression]);
    if (node.type === 'LogicalExpression') return (this.visit(node.left, scope), all([node.right]));
    if (node.type === 'ConditionalExpression')
      return (this.visit(node.test, scope), all([node.consequent, node.alternate]));
    if (node.type === 'AssignmentExpression' && weaveAssignment(this.#table, this, node, scope)) return true;
    return (this.visit(node, scope), false);
  }

  /** For descriptors and a helper's arguments, whose functions are no methods but may have join points inside. */
  #visitInside(node: Node, scope: Scope): void {
    const inner = bare(node);
    if (isCallable(inner) || inner.type === 'ClassExpression') this.visit(inner, scope);
    else if (inner.type === 'ObjectExpression')
      for (const each of inner.properties) if (each.type === 'Property') this.#visitInside(each.value, scope);
  }

  #visitFunctionsIn(node: Node, scope: Scope): void {
    if (isCallable(node) || node.type === 'ClassExpression') this.visit(node, scope);
    else eachChild(node, (child) => this.#visitFunctionsIn(child, scope));
  }

  /** False for an ordinary call. */
  #visitCall(node: CallExpression, scope: Scope, name: string | undefined): boolean {
    const args: readonly Node[] = node.arguments;
    const callee = bare(node.callee);
    const object = callee.type === 'MemberExpression' ? bare(callee.object) : callee;
    if (scope.isModuleLevel && isCallable(object)) {
      // A namespace, a UMD wrapper or a class with decorators, as compilers write them.
      for (const part of [object, ...args.map(bare)]) {
        if (isCallable(part)) this.enter(part, scope, '', true);
        else this.visit(part, scope);
      }
      return true;
    }
    if (args.length === 0) return false;
    const path = pathOf(callee.type === 'SequenceExpression' ? callee.expressions.at(-1)! : callee);
    if (path === undefined) return false;
    if (path[0] === '__name') return (this.visit(args[0]!, scope, name), true);
    const called = path.join('.');
    // A test runner lifts a mock's factory out of its file.
    if (/^(jest|vi)\.(mock|hoisted)$/.test(called)) return true;
    if (called === '__publicField' && args[2])
      return (this.visit(args[2], scope, (args[1] as { value?: string }).value), true);
    const isOfCompiler = this.origin.isHelper(path.at(-1)!) && !/define_?property|spread|extends|assign/i.test(called);
    // A descriptor's `get` is no method of an object, and Node reads it to find a module's names.
    if (isOfCompiler || /^(Object|Reflect)\.(definePropert(y|ies)|create)$/.test(called)) {
      if (!isOfCompiler) this.visit(args[0]!, scope);
      for (const each of args.slice(isOfCompiler ? 0 : 1)) this.#visitInside(each, scope);
      return true;
    }
    // A stock aspect calls the options of its annotation, and takes their answers at once.
    if (/^describe(Function|Class)$/.test(path.at(-1)!)) {
      this.visit(args[0]!, scope);
      for (const each of args.slice(1)) this.#visitFunctionsIn(each, scope);
      return true;
    }
    if (called === 'Object.freeze') return (this.visit(args[0]!, scope, name), true);
    const target = called === 'Object.assign' ? pathOf(args[0]!) : undefined;
    if (target === undefined || target.length < 2 || target.at(-1) !== 'prototype') return false;
    for (const source of args.slice(1)) {
      const { value } = chainOf(source);
      const place = { name: target.at(-2)!, owner: objectOf(args[0]!, 1) };
      if (value.type === 'ObjectExpression') weaveLiteral(this.#table, this, value, scope, place);
      else this.visit(source, scope);
    }
    return true;
  }
}
