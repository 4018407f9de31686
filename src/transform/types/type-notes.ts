import type { Node, TSType, TSTypeAliasDeclaration, TSTypeParameterInstantiation, TSUnionType } from 'oxc-parser';
import type { TypeNote } from '../../metadata/index.js';
import { isInstalled } from '../file-names.js';
import { namesIn } from '../syntax.js';
import { brandedIn, enumNote, globalNote, GLOBALS, primitiveOf, PRIMITIVES, withArgs } from './built-in-notes.js';
import { keysIn, referencesIn, takeApart, valuesOfIndex } from './forms.js';
import { homeOf } from './homes.js';
import { placeIn } from './lines.js';
import type { NameLookup, Outside, Target } from './name-lookup.js';
import type { Declaration, Scope, Variable } from './outline.js';
import { propertiesIn } from './properties.js';

/** Where a type is written. */
export interface Surroundings {
  readonly scope: Scope;
  /** The class or interface that is being described, and its index among the notes. */
  readonly self?: { readonly declaration: Declaration; readonly at: number };
  /** What the type parameters stand for, in the aliases and bounds that are being followed. */
  readonly given?: ReadonlyMap<Node, readonly TypeNote[]>;
  /** It may decide which bean is injected, so a type without a name needs its form. A pointcut has no use for that. */
  readonly isDetailed?: boolean | undefined;
  /** It stands after `extends` or `implements`, where nothing will fill the type parameter of a function around it. */
  readonly isHeritage?: boolean | undefined;
}

const DEEPEST_ALIAS = 4;
const OBJECT_TYPES = new Set(['TSTypeLiteral', 'TSIntersectionType', 'TSFunctionType', 'TSConstructorType']);

export function withoutParentheses(type: TSType): TSType {
  return type.type === 'TSParenthesizedType' ? withoutParentheses(type.typeAnnotation) : type;
}

/** Turns written types into notes. */
export class TypeNotes {
  readonly #lookup: NameLookup;
  readonly #indexOf: (type: Declaration | Outside) => number;

  constructor(lookup: NameLookup, indexOf: (type: Declaration | Outside) => number) {
    this.#lookup = lookup;
    this.#indexOf = indexOf;
  }

  of(written: TSType, around: Surroundings): TypeNote {
    const type = withoutParentheses(written);
    const text = (): string => around.scope.outline.textOf(type);
    if (type.type === 'TSTemplateLiteralType')
      return { global: 'String', exact: text(), ...this.#formOf(type, around) };
    if (type.type in GLOBALS) return { global: GLOBALS[type.type] };
    switch (type.type) {
      case 'TSNullKeyword':
        return { global: 'Object', exact: 'null', form: 'null' };
      case 'TSTypeReference':
        return this.reference(type.typeName, type.typeArguments, type, around);
      case 'TSImportType': {
        const names = (type.qualifier && namesIn(type.qualifier)) ?? [];
        const target = this.#lookup.findImported(around.scope, type.source.value, names);
        return (
          this.#ofTarget(target, this.#args(type.typeArguments, { ...around, isDetailed: true }), around) ??
          this.#opaque(type, around)
        );
      }
      case 'TSArrayType':
        return { global: 'Array', args: [this.of(type.elementType, around)] };
      case 'TSTypeOperator':
        if (type.operator === 'keyof') return { ...unknownAt(type, around), ...this.#formOf(type, around) };
        return type.operator === 'unique' ? { global: 'Symbol' } : this.of(type.typeAnnotation, around);
      case 'TSLiteralType':
        return { global: primitiveOf(type.literal), exact: text().replace(/^["`]|["`]$/g, "'") };
      case 'TSTypePredicate':
        return { global: type.asserts ? 'void' : 'Boolean' };
      case 'TSThisType':
        return around.self ? { to: around.self.at } : this.#opaque(type, around);
      case 'TSTypeLiteral': {
        const values = valuesOfIndex(type);
        if (values) return { global: 'Record', args: [{ global: 'String' }, this.of(values, around)] };
        const keys = around.isDetailed ? keysIn(type.members) : undefined;
        const properties =
          keys && !isInstalled(around.scope.outline.file)
            ? propertiesIn(type.members, around.scope, (each) => this.of(each, around))
            : undefined;
        return { global: 'Object', exact: text(), keys, properties, ...this.#formOf(type, around) };
      }
      case 'TSTupleType':
        return { global: 'Array', exact: text(), ...this.#formOf(type, around) };
      case 'TSFunctionType':
      case 'TSConstructorType':
        return { global: 'Function', exact: text(), ...this.#formOf(type, around) };
      case 'TSUnionType':
        return this.#union(type, around);
      case 'TSIntersectionType': {
        const parts = around.isDetailed ? type.types.map((each) => this.of(each, around)) : undefined;
        const global = brandedIn(type.types);
        if (global !== undefined) return { global, exact: text(), form: '&', parts };
        return { ...unknownAt(type, around), form: '&', parts, also: parts };
      }
      case 'TSIndexedAccessType':
        return { ...unknownAt(type, around), ...this.#formOf(type, around) };
      case 'TSTypeQuery': {
        const { exprName: name } = type;
        const [path, specifier] = name.type === 'TSImportType' ? [name.qualifier, name.source.value] : [name];
        const value =
          around.isDetailed && this.#lookup.findValue(around.scope, (path && namesIn(path)) ?? [], specifier);
        if (!value) return this.#opaque(type, around);
        const exact = `${homeOf(value.outline.file).key}#${value.name}`;
        const parts = [{ global: 'Object', exact }, ...this.#args(type.typeArguments, around)];
        return { ...unknownAt(type, around), form: 'typeof', parts };
      }
      default:
        return this.#opaque(type, around);
    }
  }

  #formOf(type: TSType, around: Surroundings): Pick<TypeNote, 'form' | 'parts'> {
    if (!around.isDetailed) return {};
    const isDeep = (around.given?.size ?? 0) > DEEPEST_ALIAS || ('typeParameters' in type && type.typeParameters);
    const { form, parts } = isDeep ? this.#opaque(type, around) : takeApart(type, around.scope.outline);
    return { form, parts: parts?.map((part) => ('type' in part ? this.of(part, around) : part)) };
  }

  /** A type that is known by its module and its text, and by what its type parameters stand for. */
  #opaque(type: Node, around: Surroundings): TypeNote {
    const note = unknownAt(type, around);
    if (!around.isDetailed) return note;
    const names = new Set(
      referencesIn(type).flatMap(({ typeName }) => (typeName.type === 'Identifier' ? typeName.name : [])),
    );
    const parts = [...names].flatMap((name) => {
      const variable = variableIn(around.scope, name);
      return variable ? this.#variable(variable, around) : [];
    });
    return { ...note, form: `${homeOf(around.scope.outline.file).key}#${note.unknown}`, parts };
  }

  /** The type that a reference, an `extends` or an `implements` stands for, whether or not it can be followed. */
  reference(
    name: Node,
    args: TSTypeParameterInstantiation | null | undefined,
    whole: Node,
    around: Surroundings,
  ): TypeNote {
    const note = this.named(name, args, around);
    if (note === undefined) return this.#opaque(whole, around);
    return note.unknown !== undefined && note.place === undefined ? { ...note, ...unknownAt(whole, around) } : note;
  }

  /** The type that a name, such as `Repository` or `shop.Cart`, stands for. */
  named(name: Node, args: TSTypeParameterInstantiation | null | undefined, around: Surroundings): TypeNote | undefined {
    const names = namesIn(name);
    const target = names && this.#lookup.find(around.scope, names);
    if (target === 'global')
      return this.#global(names!.join('.').replace(/^globalThis\./, ''), this.#args(args, around), around);
    if (target !== undefined || names === undefined || names.length < 2)
      return this.#ofTarget(target, this.#args(args, { ...around, isDetailed: true }), around);
    const holder = this.#lookup.find(around.scope, names.slice(0, -1));
    if (holder === 'global' || holder?.kind !== 'declaration') return undefined;
    const whole = enumNote(holder);
    return whole && { ...whole, exact: `${whole.exact}.${names.at(-1)}`, form: `${whole.form}.${names.at(-1)}` };
  }

  #global(name: string, args: TypeNote[], around: Surroundings): TypeNote {
    const note = globalNote(name, args);
    if (!around.isDetailed || note.global !== name) return note;
    const also = this.#lookup
      .findGlobal(around.scope, name)
      .flatMap(({ parts }) => parts)
      .flatMap(({ node, scope }) => {
        if (node.type !== 'TSInterfaceDeclaration' || around.given?.has(node)) return [];
        const inner = { scope, given: new Map(around.given).set(node, args), isDetailed: true };
        return node.extends.map((each) => this.reference(each.expression, each.typeArguments, each, inner));
      });
    return also.length === 0 ? note : { ...note, also };
  }

  #args(args: TSTypeParameterInstantiation | null | undefined, around: Surroundings): TypeNote[] {
    return args?.params.map((arg) => this.of(arg, around)) ?? [];
  }

  // The arguments are in detail wherever they stand, since any method may be named as a bean's factory.
  #ofTarget(target: Target | undefined, args: TypeNote[], around: Surroundings): TypeNote | undefined {
    if (target === undefined || target.kind === 'module') return undefined;
    if (target.kind === 'variable') return this.#variable(target, around);
    if (target.kind === 'outside') return withArgs({ to: this.#indexOf(target) }, args);
    const [first] = target.parts;
    if (first === undefined) return undefined;
    const { node, scope } = first;
    if (node.type === 'TSEnumDeclaration') return enumNote(target, around.isDetailed);
    const isAlias = node.type === 'TSTypeAliasDeclaration' && !this.#hasIdentity(target, node);
    if (around.given?.has(node)) return isAlias ? undefined : withArgs({ to: this.#indexOf(target) }, args);
    const inner = { scope, given: new Map(around.given).set(node, args), isDetailed: around.isDetailed };
    // The compiler has proved that every argument passes for a default that is the bound too.
    const spelling = (type: Node | null): string | null => type && scope.outline.textOf(type).replace(/\s/g, '');
    const isBound = (param: { constraint: Node | null; default: Node | null }): boolean =>
      spelling(param.constraint) === spelling(param.default);
    // The defaults of a library's class are many and deep, and one that is left out matches anything.
    if (isAlias || !isInstalled(scope.outline.file))
      for (const param of node.typeParameters?.params.slice(args.length) ?? [])
        args.push(
          param.default
            ? { ...this.of(param.default, inner), isDefault: isAlias ? undefined : isBound(param) ? 'bound' : true }
            : { global: 'any' },
        );
    if (!isAlias) return withArgs({ to: this.#indexOf(target) }, args);
    const note = this.of(node.typeAnnotation, inner);
    // An error is to quote what the user wrote, and not the inside of a library.
    return note.unknown !== undefined && isInstalled(scope.outline.file) ? { ...note, place: undefined } : note;
  }

  /** Whether an alias is a type of its own, like an interface, and not another name for one. */
  #hasIdentity({ constant }: Declaration, { typeAnnotation }: TSTypeAliasDeclaration): boolean {
    const type = withoutParentheses(typeAnnotation);
    if (constant !== undefined) return true;
    return OBJECT_TYPES.has(type.type) && !(type.type === 'TSIntersectionType' && brandedIn(type.types));
  }

  #variable({ owner, index, bound, scope }: Variable, { self, given, isHeritage }: Surroundings): TypeNote {
    if (given?.has(owner)) return given.get(owner)![index] ?? { global: 'any' };
    const variable = self?.declaration.parts.some(({ node }) => node === owner) ? index : -1;
    if (variable < 0 && isHeritage) {
      const param = (owner as TSTypeAliasDeclaration).typeParameters!.params[index]!;
      return { ...unknownAt(param, { scope }), form: placeIn(scope.outline, param.start) };
    }
    const { to, global } = bound ? this.of(bound, { scope, given: new Map(given).set(owner, []) }) : { global: 'any' };
    return to === undefined ? { variable, global: global ?? 'any' } : { variable, to };
  }

  #union(union: TSUnionType, around: Surroundings): TypeNote {
    const { types } = union;
    const all = types.filter(({ type }) => type !== 'TSNullKeyword').map((type) => this.of(type, around));
    const present = all.filter(({ global }) => global !== 'void');
    const absences = [...all.map(({ absent }) => absent), all.length < types.length ? 'null' : undefined];
    const isOptional = present.length < all.length || absences.includes('undefined');
    const absent = isOptional ? 'undefined' : absences.includes('null') ? 'null' : undefined;
    const [first = { global: 'void' }] = present;
    if (present.length <= 1) return { ...first, absent };
    const members = present.flatMap((each) => each.among ?? (each.form === '|' ? each.parts : undefined) ?? each);
    if (!PRIMITIVES.has(first.global!) || present.some(({ global }) => global !== first.global))
      return { ...unknownAt(union, around), form: '|', among: present.flatMap((each) => each.among ?? each), absent };
    if (present.some(({ exact }) => exact === undefined)) return { global: first.global, absent };
    const exact = present.map((each) => each.exact).join('|');
    return { global: first.global, exact, form: '|', parts: around.isDetailed ? members : undefined, absent };
  }
}

function unknownAt(type: Node, { scope: { outline } }: Surroundings): TypeNote {
  return { unknown: outline.textOf(type), place: placeIn(outline, type.start) };
}

function variableIn(scope: Scope | undefined, name: string): Variable | undefined {
  const binding = scope?.names.get(name);
  if (binding === undefined) return scope && variableIn(scope.parent, name);
  return binding.kind === 'variable' ? binding : undefined;
}
