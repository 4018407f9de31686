import type { Node } from 'oxc-parser';
import { memberKey, type DeclarationNote, type TypeNote } from '../../metadata/index.js';
import { textOf } from '../disk.js';
import { isInstalled, JAVASCRIPT } from '../file-names.js';
import { keyOf, namesIn, unwrapped } from '../syntax.js';
import { keysIn } from './forms.js';
import { homeOf, type Home } from './homes.js';
import { methodNames, noteMembers } from './member-notes.js';
import { BEANWEAVE, NameLookup, type Outside } from './name-lookup.js';
import type { Declaration, DeclaringNode, Outline } from './outline.js';
import { propertiesIn } from './properties.js';
import { TypeNotes, withoutParentheses, type Surroundings } from './type-notes.js';

/** As deep as members' members are compared. */
const MEMBER_ROUNDS = 2;

/** The declarations that one module's notes refer to. */
export class TypeTable {
  readonly notes: DeclarationNote[] = [];
  /** A warning for each supertype whose import leads nowhere: nothing tells which types it would have brought. */
  readonly unresolved: string[] = [];
  readonly lookup: NameLookup;
  readonly types: TypeNotes;
  readonly #dependOn: (file: string) => void;
  readonly #declarations: (Declaration | Outside)[] = [];
  readonly #indexes = new Map<string, number>();
  readonly #described = new Set<number>();

  constructor(dependOn: (file: string) => void) {
    this.#dependOn = dependOn;
    this.lookup = new NameLookup(dependOn);
    this.types = new TypeNotes(this.lookup, (type) => this.indexOf(type));
  }

  homeOf({ file }: Outline): Home {
    const home = homeOf(file);
    this.#dependOn(home.manifest);
    return home;
  }

  indexOf(type: Declaration | Outside): number {
    const note = type.kind === 'outside' ? outsideNote(type) : this.#declarationNote(type);
    const key = `${note.home}#${note.id}`;
    if (!this.#indexes.has(key)) {
      this.#indexes.set(key, this.notes.push(note) - 1);
      this.#declarations.push(type);
    }
    return this.#indexes.get(key)!;
  }

  #declarationNote({ outline, id, name, parts, isExportedInline }: Declaration): DeclarationNote {
    const { key, isBuilt, package: packageName } = this.homeOf(outline);
    const isLoose = isBuilt && (!isExportedInline || key.endsWith(':index'));
    return {
      home: key,
      id,
      // Bundlers number namesakes.
      name: isLoose ? name?.replace(/\$\d+$/, '') : name,
      package: packageName || undefined,
      kind: parts[0]?.node.type.startsWith('Class') ? 'class' : 'interface',
      isLoose: isLoose || undefined,
    };
  }

  /** Notes the signatures of a type's members, and of those that it inherits from interfaces. */
  describeMembers(at: number): void {
    const declaration = this.#declarations[at]!;
    const note = this.notes[at]!;
    if (declaration.kind === 'outside' || note.members !== undefined) return;
    this.#describe(at);
    // JavaScript says no types, and not even how many arguments a call has.
    if (isJavaScript(declaration.outline)) return;
    note.members = {};
    for (const { node, scope } of declaration.parts)
      noteMembers(note.members, membersIn(node), this.types, { scope, self: { declaration, at } });
    // A library's signatures would lead into all of its declarations.
    for (const { to } of note.parents ?? []) {
      const parent = this.#declarations[to ?? -1];
      if (parent?.kind === 'declaration' && !isInstalled(parent.outline.file)) this.describeMembers(to!);
    }
    // No class may implement the interface that a factory gives its bean.
    const products = note.parents?.find(({ to }) => this.notes[to ?? -1]?.name === 'FactoryBean')?.args ?? [];
    for (const product of products) this.#describeProduct(product);
    for (const member of declaration.parts.flatMap(({ node }) => membersIn(node))) {
      if (member.type !== 'MethodDefinition' || !member.decorators?.length) continue;
      this.#describeProduct(note.members[memberKey('method', keyOf(member) ?? '', member.static)]?.returns);
    }
  }

  #describeProduct({ to = -1, global, args = [], also = [], among = [] }: TypeNote = {}): void {
    const type = this.#declarations[to];
    if (type?.kind === 'declaration' && this.notes[to]!.kind === 'interface' && !isInstalled(type.outline.file))
      this.describeMembers(to);
    const isHolder = /^(Promise|PromiseLike|FactoryBean)$/.test(global ?? type?.name ?? '');
    for (const each of [...also, ...among, ...(isHolder ? args : [])]) this.#describeProduct(each);
  }

  /** Notes the parents of all that has been referred to, and theirs. */
  complete(): void {
    this.#describeAll();
    // A listener's or an event's type argument may fit another by its members alone.
    const noteKeys = (note: TypeNote, isArgument: boolean): void => {
      const { to, args = [], among, parts = among ?? [], properties = {} } = note;
      if (isArgument && to !== undefined) this.notes[to]!.keys ??= this.#keysAt(to, new Set());
      for (const arg of args) noteKeys(arg, true);
      for (const part of [...parts, ...Object.values(properties)]) noteKeys(part, isArgument);
    };
    for (const { superclass, parents = [], members = {} } of this.notes) {
      const params = Object.values(members).flatMap((member) => member.params ?? []);
      const results = Object.values(members).flatMap(({ returns }) => (returns?.text ? returns : []));
      for (const each of [superclass ?? {}, ...parents, ...params, ...results]) noteKeys(each, false);
    }
    // So may the types of its members. Those of the last round are told apart by their keys alone.
    for (let round = 0; round < MEMBER_ROUNDS; round++) {
      const fresh = [...this.notes.entries()].filter(([, { keys, properties }]) => keys?.length && !properties);
      for (const [at, note] of fresh) note.properties = this.#propertiesAt(at, new Set());
      this.#describeAll();
      for (const [, { properties }] of fresh) for (const each of Object.values(properties!)) noteKeys(each, true);
    }
  }

  #describeAll(): void {
    for (let at = 0; at < this.notes.length; at++) this.#describe(at);
  }

  /** For a type whose keys are known. One that holds a supertype's type parameter is left out. */
  #propertiesAt(at: number, seen: Set<number>): Record<string, TypeNote> {
    if (seen.has(at)) return {};
    seen.add(at);
    const declaration = this.#declarations[at] as Declaration;
    const { superclass, parents = [] } = this.notes[at]!;
    const members = declaration.parts.flatMap(({ node }) => membersIn(node));
    const ownKeys = keysIn(members);
    const inherited = [...parents, ...(superclass ? [superclass] : [])]
      .flatMap(({ to }) => Object.entries(this.#propertiesAt(to!, seen)))
      .filter(([key, note]) => !ownKeys.includes(key) && !ownKeys.includes(`${key}?`) && !hasVariable(note));
    const own = declaration.parts.flatMap(({ node, scope }) => {
      const around = { scope, self: { declaration, at }, isDetailed: true };
      return Object.entries(propertiesIn(membersIn(node), scope, (type) => this.types.of(type, around)));
    });
    return Object.fromEntries([...inherited, ...own]);
  }

  /** Nothing where a supertype is not known in full, or is a library's. */
  #keysAt(at: number | undefined, seen: Set<number>): string[] | undefined {
    const declaration = this.#declarations[at ?? -1];
    if (
      declaration?.kind !== 'declaration' ||
      isInstalled(declaration.outline.file) ||
      isJavaScript(declaration.outline)
    )
      return undefined;
    if (seen.has(at!)) return [];
    seen.add(at!);
    const { superclass, parents = [], unfollowed } = this.notes[at!]!;
    const nodes = declaration.parts.map(({ node }) => node);
    const isDerived = nodes.some((node) => 'superClass' in node && node.superClass);
    const inherited = [...(isDerived ? [superclass] : []), ...parents].map((each) => this.#keysAt(each?.to, seen));
    if (unfollowed !== undefined || inherited.includes(undefined)) return undefined;
    return [...new Set([...keysIn(nodes.flatMap(membersIn)), ...(inherited.flat() as string[])])];
  }

  #describe(at: number): void {
    const declaration = this.#declarations[at]!;
    if (declaration.kind === 'outside' || this.#described.has(at)) return;
    this.#described.add(at);
    const note = this.notes[at]!;
    const heritage: TypeNote[] = [];
    for (const { node, scope } of declaration.parts) {
      const around = { scope, self: { declaration, at }, isDetailed: true, isHeritage: true };
      heritage.push(...this.#parentsIn(node, around).flatMap(withSupertypes));
      if (!('superClass' in node) || !node.superClass || isJavaScript(scope.outline)) continue;
      const superclass = this.types.named(node.superClass, node.superTypeArguments, around);
      // Any other name is a value's, such as that of a decorator's parameter, or a built-in class.
      if (superclass?.to !== undefined && superclass.variable === undefined) note.superclass = superclass;
      const mixed = superclass?.to === undefined ? this.#mixedIn(node.superClass, around, new Set()) : [];
      // In `Soft(Repository)<User>`, the arguments are those of the one class.
      const args = mixed.length === 1 && node.superTypeArguments?.params.map((arg) => this.types.of(arg, around));
      if (mixed.length > 0) note.mixed = args ? [{ ...mixed[0], args }] : mixed;
    }
    const parents = heritage.filter(({ unknown }) => unknown === undefined);
    if (parents.length < heritage.length) note.unfollowed = heritage.filter((each) => !parents.includes(each));
    const methods = methodNames(declaration.parts.flatMap(({ node }) => membersIn(node)));
    if (parents.length > 0) note.parents = parents;
    if (methods.length > 0) note.methods = methods;
    if (declaration.constant !== undefined) note.constant = this.#constantName(declaration) ?? true;
  }

  /** The classes that an expression such as `Soft(Repository<User>)` names, or a constant that holds its result. */
  #mixedIn(given: Node, around: Surroundings, seen: Set<Node>): TypeNote[] {
    const node = unwrapped(given);
    if (seen.has(node)) return [];
    seen.add(node);
    if (node.type === 'CallExpression') return node.arguments.flatMap((arg) => this.#mixedIn(arg, around, seen));
    const [name, args] = node.type === 'TSInstantiationExpression' ? [node.expression, node.typeArguments] : [node];
    const { to, variable, args: all } = this.types.named(name, args, around) ?? {};
    if (to !== undefined)
      return variable === undefined && this.notes[to]!.kind === 'class' ? [{ to, args: args ? all : undefined }] : [];
    const value = this.lookup.findValue(around.scope, namesIn(name) ?? []);
    const call = value?.outline.results.get(value.name);
    return call ? this.#mixedIn(call, { ...around, scope: value!.outline.scope }, seen) : [];
  }

  #parentsIn(node: DeclaringNode, around: Surroundings): TypeNote[] {
    if (node.type === 'TSEnumDeclaration') return [];
    if (node.type !== 'TSTypeAliasDeclaration') {
      const heritage = node.type === 'TSInterfaceDeclaration' ? node.extends : (node.implements ?? []);
      return heritage.map((each) => {
        const note = this.types.reference(each.expression, each.typeArguments, each, around);
        const { scope } = around;
        const names =
          note.unknown === undefined || isInstalled(scope.outline.file) ? undefined : namesIn(each.expression);
        if (names && this.lookup.find(scope, names) === undefined)
          this.unresolved.push(
            `${node.id?.name ?? 'A class'} has the supertype ${note.unknown} at ${note.place}, whose import cannot be resolved. ` +
              "Injection and pointcuts do not know it by that type, or by those that it extends. Check the import and tsconfig's paths, or build what it names.",
          );
        return note;
      });
    }
    const type = withoutParentheses(node.typeAnnotation);
    return (type.type === 'TSIntersectionType' ? type.types : [type])
      .filter((each) => each.type !== 'TSTypeLiteral')
      .map((each) => this.types.of(each, around));
  }

  /** The name that a constant gives to `defineInterface`. For a library, it is in the code beside the declarations. */
  #constantName({ constant, name, outline }: Declaration): string | undefined {
    if (constant !== 'declared') {
      const [first] = constant!.node.arguments;
      return first?.type === 'Literal' && typeof first.value === 'string' ? first.value : undefined;
    }
    const file = outline.file.replace(/\.d\.([cm]?)ts$/, '.$1js');
    this.#dependOn(file);
    const code = textOf(file) ?? '';
    const calls = code.matchAll(/([\w$]+)\s*=\s*[^=;\n]*?\bdefineInterface\)?\(\s*['"`]([^'"`]+)/g);
    return [...calls].find(([, variable]) => variable === name)?.[2];
  }
}

/** `Readonly<Rule>` and `Rule & Named` cannot be followed in full, but each is a `Rule`. */
function withSupertypes({ also, ...note }: TypeNote): TypeNote[] {
  const others = also?.filter(({ variable }) => variable === undefined).flatMap(withSupertypes) ?? [];
  return also !== undefined && note.unknown !== undefined ? others : [note, ...others];
}

export function isJavaScript({ file }: Outline): boolean {
  return JAVASCRIPT.test(file);
}

function hasVariable({ variable, args = [], among = [], parts = [] }: TypeNote): boolean {
  return variable !== undefined || [...args, ...among, ...parts].some(hasVariable);
}

function outsideNote({ owner, name = 'default' }: Outside): DeclarationNote {
  return { home: `${owner}:`, id: name, name, kind: owner === BEANWEAVE ? 'own' : 'outside', isLoose: true };
}

function membersIn(node: DeclaringNode): readonly Node[] {
  if (node.type === 'TSEnumDeclaration') return [];
  if (node.type !== 'TSTypeAliasDeclaration') return node.body.body;
  const type = withoutParentheses(node.typeAnnotation);
  const parts = type.type === 'TSIntersectionType' ? type.types : [type];
  return parts.flatMap((part) => (part.type === 'TSTypeLiteral' ? part.members : []));
}
