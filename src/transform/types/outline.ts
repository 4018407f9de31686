import type {
  CallExpression,
  Class,
  Function as FunctionNode,
  ArrowFunctionExpression,
  NewExpression,
  Node,
  Program,
  TSEnumDeclaration,
  TSInterfaceDeclaration,
  TSType,
  TSTypeAliasDeclaration,
} from 'oxc-parser';
import { DECLARATIONS } from '../file-names.js';
import { calleeName, eachChild, nameOf, namesIn, unwrapped, type Found } from '../syntax.js';
import { madeBy } from './made-type.js';

export interface Scope {
  readonly outline: Outline;
  readonly parent: Scope | undefined;
  /** The namespaces around it, as in `A.B.`. Absent in a function or a block. */
  readonly prefix: string | undefined;
  readonly names: Map<string, Binding>;
}

export type DeclaringNode = Class | TSInterfaceDeclaration | TSTypeAliasDeclaration | TSEnumDeclaration;

/** All that one scope declares under one name. */
export interface Declaration {
  readonly kind: 'declaration';
  readonly name: string | undefined;
  readonly id: string;
  readonly outline: Outline;
  /** Each with the scope of its type parameters. A class comes ahead of the interfaces that merge with it. */
  readonly parts: { readonly node: DeclaringNode; readonly scope: Scope }[];
  namespace?: Scope;
  /** Its `defineInterface` constant. A declaration file shows no call. */
  constant?: InScope<CallExpression> | 'declared';
  isExportedInline?: boolean;
}

export interface Variable {
  readonly kind: 'variable';
  readonly owner: Node;
  readonly index: number;
  readonly bound: TSType | null;
  readonly scope: Scope;
}

/** Names that lead to a type, from a module's exports or else from a scope. */
export interface Reference {
  readonly kind: 'reference';
  readonly scope: Scope;
  readonly specifier?: string;
  readonly names: readonly string[];
}

export type Binding = Declaration | Variable | Reference;

export interface InScope<Kind extends Node> extends Found<Kind> {
  readonly scope: Scope;
}

/** What one file declares, imports and exports. */
export class Outline {
  readonly file: string;
  readonly text: string;
  readonly statements: readonly Node[];
  readonly scope: Scope = { outline: this, parent: undefined, prefix: '', names: new Map() };
  /** What `declare global` has. No other scope leads to it, since a global type is known by its name alone. */
  readonly globals: Scope = inside(this.scope);
  /** The module's variables whose value is a call, which may be a mixin's. */
  readonly results: Map<string, CallExpression> = new Map();
  /** What the decorated methods without a return type are seen to make, by their functions. */
  readonly made: Map<Node, NewExpression | undefined> = new Map();
  /** `export = x` is under `=`. */
  readonly exports: Map<string, Binding> = new Map();
  /** The names of the variables that are exported where they are declared. */
  readonly variables: Set<string> = new Set();
  readonly stars: string[] = [];
  /** Whether it has an `export { }`, without which a declaration file exports everything. */
  hasExportList: boolean = false;
  readonly classes: (InScope<Class> & { readonly declaration: Declaration })[] = [];
  /** The calls of anything named `tokenOf` or `defineInterface`, or imported under such a name. */
  readonly calls: (InScope<CallExpression> & { readonly callee: string })[] = [];
  readonly functions: Map<string, InScope<FunctionNode | ArrowFunctionExpression>> = new Map();
  /** The names under which those two are called. */
  readonly callees: Map<string, string> = new Map(CALLEES.map((name) => [name, name]));
  readonly #path: Node[] = [];
  readonly #counts = new Map<string, number>();
  readonly #dropsBodies: boolean;

  /** `dropsBodies` is for a tree that nobody else reads, and that is kept for long. */
  constructor(file: string, text: string, program: Program, dropsBodies: boolean) {
    this.file = file;
    this.text = text;
    this.statements = program.body;
    this.#dropsBodies = dropsBodies;
    for (const statement of program.body) this.#readLinks(statement);
    this.#visit(program, this.scope);
  }

  #readLinks(node: Node): void {
    const { scope, exports } = this;
    const to = (specifier: string | undefined, ...names: string[]): Reference => ({
      kind: 'reference',
      scope,
      specifier,
      names,
    });
    if (node.type === 'ImportDeclaration') {
      for (const each of node.specifiers) {
        const imported = each.type === 'ImportSpecifier' ? nameOf(each.imported)! : 'default';
        scope.names.set(each.local.name, to(node.source.value, ...(each.type.includes('Namespace') ? [] : [imported])));
        if (CALLEES.includes(imported)) this.callees.set(each.local.name, imported);
      }
    } else if (node.type === 'ExportAllDeclaration') {
      if (node.exported) exports.set(nameOf(node.exported)!, to(node.source.value));
      else this.stars.push(node.source.value);
    } else if (node.type === 'ExportNamedDeclaration') {
      if (!node.declaration) this.hasExportList = true;
      for (const { local, exported } of node.specifiers)
        exports.set(nameOf(exported)!, to(node.source?.value, nameOf(local)!));
      const id = node.declaration && 'id' in node.declaration ? namesIn(node.declaration.id!)?.[0] : undefined;
      if (id !== undefined) exports.set(id, to(undefined, id));
      for (const { id: variable } of node.declaration?.type === 'VariableDeclaration'
        ? node.declaration.declarations
        : [])
        if (variable.type === 'Identifier') this.variables.add(variable.name);
    } else if (node.type === 'ExportDefaultDeclaration' || node.type === 'TSExportAssignment') {
      const value = node.type === 'TSExportAssignment' ? node.expression : node.declaration;
      const names = namesIn(('id' in value && value.id) || value);
      if (names) exports.set(node.type === 'TSExportAssignment' ? '=' : 'default', to(undefined, ...names));
    }
  }

  #visit(node: Node, outer: Scope): void {
    // Types hold no declarations, and are most of a declaration file.
    if (node.type === 'TSTypeAnnotation' || node.type === 'TSInterfaceBody' || node.type === 'Literal') return;
    const scope = this.#enter(node, outer);
    if (scope === undefined) return;
    this.#path.push(node);
    eachChild(node, (child) => this.#visit(child, scope));
    this.#path.pop();
    if (this.#dropsBodies && node.type === 'BlockStatement') node.body = [];
  }

  /** Notes what a node declares, and gives the scope of what is inside it, if that is worth a look. */
  #enter(node: Node, scope: Scope): Scope | undefined {
    switch (node.type) {
      case 'BlockStatement':
      case 'StaticBlock':
      case 'SwitchStatement':
        return inside(scope);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return this.#enterClass(node, scope);
      case 'TSInterfaceDeclaration':
      case 'TSTypeAliasDeclaration':
      case 'TSEnumDeclaration':
        this.#declare(node.id.name, scope).parts.push({ node, scope: withVariables(node, scope) });
        return undefined;
      case 'TSModuleDeclaration':
        if (node.kind === 'global') return this.globals;
        return namesIn(node.id)?.reduce((outer, name) => {
          const prefix = outer.prefix === undefined ? undefined : `${outer.prefix}${name}.`;
          return (this.#declare(name, outer).namespace ??= { ...inside(outer), prefix });
        }, scope);
      case 'TSImportEqualsDeclaration': {
        const target = node.moduleReference;
        const specifier = target.type === 'TSExternalModuleReference' ? target.expression.value : undefined;
        scope.names.set(node.id.name, { kind: 'reference', scope, specifier, names: namesIn(target) ?? [] });
        return undefined;
      }
      case 'VariableDeclarator':
        if (node.id.type !== 'Identifier') return scope;
        if (scope === this.scope && node.init?.type === 'CallExpression') this.results.set(node.id.name, node.init);
        if (!node.init && node.id.typeAnnotation && /\bInterfaceToken\b/.test(this.textOf(node.id.typeAnnotation)))
          this.#declare(node.id.name, scope).constant = 'declared';
        return scope;
      case 'MethodDefinition':
        if (node.decorators?.length && node.value.body && !node.value.returnType)
          this.made.set(node.value, madeBy(node.value.body, this.text));
        return scope;
      case 'CallExpression':
        this.#noteCall(node, scope);
        return scope;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression': {
        const inner = withVariables(node, scope);
        if (scope !== this.scope) return inner;
        const name = node.type === 'FunctionDeclaration' ? (node.id?.name ?? 'default') : this.#variableName();
        if (name !== undefined) this.functions.set(name, { node, scope: inner, path: [] });
        return inner;
      }
      default:
        return scope;
    }
  }

  #enterClass(node: Class, outer: Scope): Scope {
    // The name of a class expression is known only inside it.
    const home = node.type === 'ClassExpression' || !node.id ? inside(outer) : outer;
    const isDefault = !node.id && this.#path.at(-1)?.type === 'ExportDefaultDeclaration';
    const declaration = node.id
      ? this.#declare(node.id.name, home)
      : this.#create(this.#variableName(), home, isDefault ? 'default' : undefined);
    if (isDefault) this.exports.set('default', declaration);
    const scope = withVariables(node, inside(home));
    declaration.parts.unshift({ node, scope });
    if (DECLARATIONS.test(this.file) || ![node, ...this.#path].some((each) => 'declare' in each && each.declare))
      this.classes.push({ node, scope, path: [...this.#path], declaration });
    return scope;
  }

  #noteCall(node: CallExpression, scope: Scope): void {
    const callee = this.callees.get(calleeName(node)!);
    if (callee === undefined) return;
    const site = { node, scope, path: [...this.#path], callee };
    this.calls.push(site);
    const name = callee === 'defineInterface' ? this.#variableName() : undefined;
    // The interface may be an import.
    if (name !== undefined && scope.names.get(name)?.kind !== 'reference') this.#declare(name, scope).constant = site;
  }

  /** The variable that the node in hand is the value of. */
  #variableName(): string | undefined {
    const holder = this.#path.findLast((node) => unwrapped(node) === node);
    return holder?.type === 'VariableDeclarator' ? nameOf(holder.id) : undefined;
  }

  #declare(name: string, scope: Scope): Declaration {
    const known = scope.names.get(name);
    const declaration = known?.kind === 'declaration' ? known : this.#create(name, scope);
    if (this.#path.some(({ type }) => type.startsWith('Export'))) declaration.isExportedInline = true;
    scope.names.set(name, declaration);
    return declaration;
  }

  #create(name: string | undefined, { prefix }: Scope, given?: string): Declaration {
    let id = given ?? `${prefix ?? ''}${name ?? ''}`;
    if (prefix === undefined && given === undefined) {
      const count = (this.#counts.get(id) ?? 0) + 1;
      this.#counts.set(id, count);
      id += `@${count}`;
    }
    return { kind: 'declaration', name, id, outline: this, parts: [] };
  }

  textOf({ start, end }: Node): string {
    return this.text.slice(start, end).replace(/\s+/g, ' ');
  }
}

const CALLEES = ['tokenOf', 'defineInterface'];

function inside(parent: Scope): Scope {
  return { outline: parent.outline, parent, prefix: undefined, names: new Map() };
}

/** The scope in which a node's type parameters are known. */
export function withVariables(owner: Node, outer: Scope): Scope {
  const params = 'typeParameters' in owner ? owner.typeParameters?.params : undefined;
  if (params === undefined) return outer;
  const scope = inside(outer);
  params.forEach(({ name, constraint }, index) =>
    scope.names.set(name.name, { kind: 'variable', owner, index, bound: constraint, scope }),
  );
  return scope;
}
