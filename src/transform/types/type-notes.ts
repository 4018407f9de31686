import type { Node, TSType, TSTypeAliasDeclaration, TSTypeParameterInstantiation } from 'oxc-parser';
import type { TypeNote } from '../../metadata/index.js';
import type { NameLookup, Outside, Target } from './name-lookup.js';
import type { Declaration, Scope, Variable } from './outline.js';
import { isInstalled } from './source-files.js';
import { namesIn } from './syntax.js';

/** Where a type is written. */
export interface Setting {
  readonly scope: Scope;
  /** The class or interface that is being described, and its place among the notes. */
  readonly self?: { readonly declaration: Declaration; readonly at: number };
  /** What the type parameters stand for, in the aliases and bounds that are being followed. */
  readonly given?: ReadonlyMap<Node, readonly TypeNote[]>;
}

const GLOBALS: Readonly<Record<string, string>> = {
  TSStringKeyword: 'String',
  TSTemplateLiteralType: 'String',
  TSNumberKeyword: 'Number',
  TSBooleanKeyword: 'Boolean',
  TSBigIntKeyword: 'BigInt',
  TSSymbolKeyword: 'Symbol',
  TSObjectKeyword: 'Object',
  TSAnyKeyword: 'any',
  TSUnknownKeyword: 'any',
  TSVoidKeyword: 'void',
  TSUndefinedKeyword: 'void',
  TSNeverKeyword: 'void',
  TSTupleType: 'Array',
};
const PRIMITIVES = new Set(['String', 'Number', 'Boolean', 'BigInt', 'Symbol']);
const NEEDS_CHECKER =
  /^(Partial|Required|Readonly|Pick|Omit|Exclude|Extract|NonNullable|(Constructor)?Parameters|(Return|Instance|ThisParameter|This)Type|OmitThisParameter|Awaited)$/;
const OBJECT_TYPES = new Set(['TSTypeLiteral', 'TSIntersectionType', 'TSFunctionType', 'TSConstructorType']);

export function withoutParentheses(type: TSType): TSType {
  return type.type === 'TSParenthesizedType' ? withoutParentheses(type.typeAnnotation) : type;
}

/** Turns written types into notes. */
export class TypeNotes {
  readonly #lookup: NameLookup;
  readonly #placeOf: (type: Declaration | Outside) => number;

  constructor(lookup: NameLookup, placeOf: (type: Declaration | Outside) => number) {
    this.#lookup = lookup;
    this.#placeOf = placeOf;
  }

  of(written: TSType, setting: Setting): TypeNote {
    const type = withoutParentheses(written);
    if (type.type in GLOBALS) return { global: GLOBALS[type.type] };
    const text = (): string => setting.scope.outline.textOf(type);
    switch (type.type) {
      case 'TSTypeReference':
        return this.named(type.typeName, type.typeArguments, setting) ?? { unknown: text() };
      case 'TSImportType': {
        const names = (type.qualifier && namesIn(type.qualifier)) ?? [];
        const target = this.#lookup.findImported(setting.scope, type.source.value, names);
        return this.#ofTarget(target, this.#args(type.typeArguments, setting), setting) ?? { unknown: text() };
      }
      case 'TSArrayType':
        return { global: 'Array', args: [this.of(type.elementType, setting)] };
      case 'TSTypeOperator':
        if (type.operator === 'keyof') return { unknown: text() };
        return type.operator === 'unique' ? { global: 'Symbol' } : this.of(type.typeAnnotation, setting);
      case 'TSLiteralType':
        return { global: primitiveOf(type.literal), exact: text().replace(/^["`]|["`]$/g, "'") };
      case 'TSTypePredicate':
        return { global: type.asserts ? 'void' : 'Boolean' };
      case 'TSThisType':
        return setting.self ? { to: setting.self.at } : { unknown: 'this' };
      case 'TSTypeLiteral':
        return { global: 'Object', exact: text() };
      case 'TSFunctionType':
      case 'TSConstructorType':
        return { global: 'Function', exact: text() };
      case 'TSUnionType':
        return this.#union(type.types, setting, text());
      case 'TSIntersectionType':
        return brandedIn(type.types, text()) ?? { unknown: text() };
      default:
        return { unknown: text() };
    }
  }

  /** The type that a name, such as `Repository` or `shop.Cart`, stands for. */
  named(name: Node, args: TSTypeParameterInstantiation | null | undefined, setting: Setting): TypeNote | undefined {
    const names = namesIn(name);
    const target = names && this.#lookup.find(setting.scope, names);
    if (target === 'global')
      return globalNote(names!.join('.').replace(/^globalThis\./, ''), this.#args(args, setting));
    if (target !== undefined || names === undefined || names.length < 2)
      return this.#ofTarget(target, this.#args(args, setting), setting);
    const holder = this.#lookup.find(setting.scope, names.slice(0, -1));
    if (holder === 'global' || holder?.kind !== 'declaration') return undefined;
    const whole = enumNote(holder);
    return whole && { ...whole, exact: `${whole.exact}.${names.at(-1)}` };
  }

  #args(args: TSTypeParameterInstantiation | null | undefined, setting: Setting): TypeNote[] {
    return args?.params.map((arg) => this.of(arg, setting)) ?? [];
  }

  #ofTarget(target: Target | undefined, args: TypeNote[], setting: Setting): TypeNote | undefined {
    if (target === undefined || target.kind === 'module') return undefined;
    if (target.kind === 'variable') return this.#variable(target, setting);
    if (target.kind === 'outside') return withArgs({ to: this.#placeOf(target) }, args);
    const [first] = target.parts;
    if (first === undefined) return undefined;
    const { node, scope } = first;
    if (node.type === 'TSEnumDeclaration') return enumNote(target);
    const isAlias = node.type === 'TSTypeAliasDeclaration' && !this.#hasIdentity(target, node);
    if (setting.given?.has(node)) return isAlias ? undefined : withArgs({ to: this.#placeOf(target) }, args);
    const inner = { scope, given: new Map(setting.given).set(node, args) };
    // The defaults of a library's class are many and deep, and one that is left out matches anything.
    if (isAlias || !isInstalled(scope.outline.file))
      for (const param of node.typeParameters?.params.slice(args.length) ?? [])
        args.push(param.default ? this.of(param.default, inner) : { global: 'any' });
    return isAlias ? this.of(node.typeAnnotation, inner) : withArgs({ to: this.#placeOf(target) }, args);
  }

  /** Whether an alias is a type of its own, like an interface, and not another name for one. */
  #hasIdentity({ constant }: Declaration, { typeAnnotation }: TSTypeAliasDeclaration): boolean {
    const type = withoutParentheses(typeAnnotation);
    if (constant !== undefined) return true;
    return OBJECT_TYPES.has(type.type) && !(type.type === 'TSIntersectionType' && brandedIn(type.types, ''));
  }

  #variable({ owner, index, bound, scope }: Variable, { self, given }: Setting): TypeNote {
    if (given?.has(owner)) return given.get(owner)![index] ?? { global: 'any' };
    const variable = self?.declaration.parts.some(({ node }) => node === owner) ? index : -1;
    const { to, global } = bound ? this.of(bound, { scope, given: new Map(given).set(owner, []) }) : { global: 'any' };
    return to === undefined ? { variable, global: global ?? 'any' } : { variable, to };
  }

  #union(types: readonly TSType[], setting: Setting, text: string): TypeNote {
    const all = types.filter(({ type }) => type !== 'TSNullKeyword').map((type) => this.of(type, setting));
    const present = all.filter(({ global }) => global !== 'void');
    const absences = [...all.map(({ absent }) => absent), all.length < types.length ? 'null' : undefined];
    const isOptional = present.length < all.length || absences.includes('undefined');
    const absent = isOptional ? 'undefined' : absences.includes('null') ? 'null' : undefined;
    const [first = { global: 'void' }] = present;
    if (present.length <= 1) return { ...first, absent };
    if (PRIMITIVES.has(first.global!) && present.every(({ global }) => global === first.global))
      return { global: first.global, exact: present.map(({ exact }) => exact).join('|'), absent };
    return { unknown: text, among: present.flatMap((each) => each.among ?? each), absent };
  }
}

function withArgs(note: TypeNote, args: TypeNote[]): TypeNote {
  return args.length === 0 ? note : { ...note, args };
}

function globalNote(name: string, args: TypeNote[]): TypeNote | undefined {
  const [first] = args;
  // Neither changes what the value is at run time.
  if (name === 'NoInfer' || (name === 'Readonly' && /^(Array|Map|Set|Record)$/.test(first?.global ?? ''))) return first;
  if (/^(Uppercase|Lowercase|Capitalize|Uncapitalize)$/.test(name)) return { global: 'String' };
  if (NEEDS_CHECKER.test(name)) return undefined;
  return withArgs({ global: name.replace(/^Readonly(?=(Array|Map|Set)$)/, '') }, args);
}

function primitiveOf(literal: Node): string {
  if (literal.type === 'UnaryExpression') return primitiveOf(literal.argument);
  const kind = literal.type === 'Literal' ? typeof literal.value : 'string';
  return kind === 'bigint' ? 'BigInt' : kind.charAt(0).toUpperCase() + kind.slice(1);
}

/** `string & { brand: 'id' }` is a string. */
function brandedIn(types: readonly TSType[], exact: string): TypeNote | undefined {
  const global = types.map(({ type }) => GLOBALS[type]!).find((name) => PRIMITIVES.has(name));
  return global === undefined ? undefined : { global, exact };
}

function enumNote({ parts, name }: Declaration): TypeNote | undefined {
  if (parts[0]?.node.type !== 'TSEnumDeclaration') return undefined;
  const members = parts.flatMap(({ node }) => (node.type === 'TSEnumDeclaration' ? node.body.members : []));
  const isText = members.map(
    ({ initializer: value }) =>
      value?.type === 'TemplateLiteral' || (value?.type === 'Literal' && typeof value.value === 'string'),
  );
  return { global: !isText.includes(true) ? 'Number' : isText.includes(false) ? 'Object' : 'String', exact: name };
}
