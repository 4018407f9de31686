// What the source transform writes and the run time reads. Libraries publish it, so a change that an older reader would
// misread needs a new version in the key.

/** The name of the symbol under which `globalThis` has the `Handover`. */
export const HANDOVER_KEY: string = 'beanweave.types.1';

/** Whichever comes first makes it: a transformed module, or Beanweave. */
export interface Handover {
  readonly modules: RecordedModule[];
  readonly entries: WeakMap<object, Entry>;
}

export interface RecordedModule {
  /** The `home` of the types that it declares. */
  readonly home: string;
  /** Its `ModuleNotes` as JSON, which is not parsed until somebody asks. */
  readonly text: string;
  /** The classes and `defineInterface` constants that it has made, by their places in `types`. */
  readonly latest: (object | undefined)[];
  /** The same, but a function that declares its classes again starts a new list. */
  readonly run: (object | undefined)[];
}

/** A place in a module's `types` or, for a call of `tokenOf`, in its `tokens`. */
export interface Entry {
  readonly module: RecordedModule;
  readonly at: number;
  readonly run: RecordedModule['run'];
  /** The name that the class had at first, which may be a minifier's. */
  readonly name?: unknown;
}

/** Ties a value to its place, and gives it back. Without one, it gives the place. */
export interface Link {
  (): Entry;
  <Value extends object>(value: Value): Value;
}

export interface ModuleNotes {
  /** The path from the folder of its npm package. */
  readonly file: string;
  /** Its own classes and constants in source order, and then all that those refer to. */
  readonly types: readonly DeclarationNote[];
  readonly tokens?: readonly TypeNote[];
  readonly functions?: Readonly<Record<string, MemberNote>>;
}

export interface DeclarationNote {
  /** `npm-package:module`, the same for a source and for its built declarations. */
  readonly home: string;
  /** Tells it from the module's other types. */
  readonly id: string;
  /** Absent for a class without one. */
  name?: string;
  package?: string;
  /** `outside` has no declaration that could be read, and `own` is one of Beanweave's. */
  readonly kind: 'class' | 'interface' | 'outside' | 'own';
  /** Its declaration may have been bundled, so its module says nothing. */
  isLoose?: true;
  /** It has a `defineInterface` constant: the name given there, or `true` where that is not known. */
  constant?: string | true;
  superclass?: TypeNote;
  /** The classes that it gives to the function whose result it extends. */
  mixed?: TypeNote[];
  /** What it implements or extends that cannot be followed. */
  unfollowed?: TypeNote[];
  /** What it implements or, for an interface, extends. */
  parents?: TypeNote[];
  methods?: string[];
  /** For one that is a type argument, the names of all its members, inherited ones too. An optional one ends in `?`. */
  keys?: string[];
  /** The types of those among them that are properties, where no other file had to be read for that. */
  properties?: Record<string, TypeNote>;
  /** By `memberKey`. Only the module's own classes, and what they inherit from, have these. */
  members?: Record<string, MemberNote>;
}

export interface MemberNote {
  params?: ParameterNote[];
  /** For a field, its type. */
  returns?: TypeNote;
  /** Where the return type is left out, the `Store<User>` of `return new Store<User>()`. */
  makes?: TypeNote;
  visibility?: 'private' | 'protected';
}

export interface TypeNote {
  /** A place in `types`. */
  to?: number;
  /** A global type, `void`, `Record` or `any`. */
  global?: string;
  /** Which type parameter of the declaring type it is, or -1 for any other. `to` or `global` is then its bound. */
  variable?: number;
  args?: TypeNote[];
  /** It is an argument that was left out. */
  isDefault?: true | 'bound';
  /** Those of an object type without a name. */
  keys?: string[];
  properties?: Record<string, TypeNote>;
  /** The text of a type that is narrower than its `global`, such as a literal, an enum or a tuple. */
  exact?: string;
  /** The text of a type that takes a checker to follow. */
  unknown?: string;
  /** Its `file:line`. */
  place?: string;
  /** How a type without a name is built, and from what. Two that agree in both are one. `|` and `&` have no order. */
  form?: string;
  parts?: TypeNote[];
  /** Other types that each of its values has: the sides of an intersection, or what a global interface extends. */
  also?: TypeNote[];
  /** The values of a numeric enum, by name. */
  constants?: Record<string, number>;
  /** The members of a union. */
  among?: TypeNote[];
  absent?: 'undefined' | 'null';
  /** How and where it is written, for errors. */
  text?: string;
  line?: number;
}

export interface ParameterNote extends TypeNote {
  /** A name may pick a bean or bind a value, and a minifier changes it. A pattern has none. */
  name?: string;
  takes?: 'optional' | 'default' | 'rest';
}

export type MemberKind = 'method' | 'get' | 'set' | 'field';

export const CONSTRUCTOR_KEY: string = 'new';

export function memberKey(kind: MemberKind, name: string, isStatic: boolean): string {
  return `${isStatic ? 'static ' : ''}${kind} ${name}`;
}
