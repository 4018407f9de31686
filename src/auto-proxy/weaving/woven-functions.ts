import type { Member } from '../../metadata/members.js';
import { isObject, isWrittenAsClass, type AnyFunction, type Class, type MemberName } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import { SITE, SITE_MARK, wovenModules, type HomeKind, type WovenModule } from '../../runtime/woven-format.js';

/** One woven function, as its module lists it. */
export interface WovenFunction {
  readonly module: WovenModule;
  readonly index: number;
  readonly home: number;
  readonly homeKind: HomeKind;
  /** Absent when it is computed. */
  readonly name: string | undefined;
  readonly kind: Member['kind'];
  readonly flags: number;
  readonly parameters: readonly string[];
}

const store = shared('wovenFunctions', () => ({
  byModule: new WeakMap<WovenModule, WovenFunction[]>(),
  byId: new Map<string, WovenModule>(),
  known: new WeakMap<AnyFunction | Class, WovenFunction>(),
  listed: 0,
}));

export function functionsOf(module: WovenModule): readonly WovenFunction[] {
  let list = store.byModule.get(module);
  if (list === undefined) {
    list = Array.from(module.sites, ([home, name, flags, parameters], index) => ({
      module,
      index,
      home,
      homeKind: module.homes[home]![0],
      name: name ?? undefined,
      kind: flags & SITE.get ? 'get' : flags & SITE.set ? 'set' : 'method',
      flags,
      parameters: [...parameters],
    }));
    store.byModule.set(module, list);
  }
  return list;
}

/** Of a module that was run more than once, the last run. */
function moduleWithId(id: string): WovenModule | undefined {
  for (const modules = wovenModules(); store.listed < modules.length; store.listed++)
    store.byId.set(modules[store.listed]!.id, modules[store.listed]!);
  return store.byId.get(id);
}

/** The woven functions that are written inside a function or a class, itself included. */
export function functionsIn(fn: AnyFunction | Class): WovenFunction[] {
  const marks = Function.prototype.toString.call(fn).matchAll(new RegExp(`${SITE_MARK}(\\w+):(\\d+)`, 'g'));
  const found = Array.from(marks, ([, id, index]) => {
    const module = moduleWithId(id!);
    return module && functionsOf(module)[Number(index)];
  });
  return [...new Set(found)].filter((each) => each !== undefined);
}

/** Has a function pass for a woven one from now on, even when its module is run again. */
export function knowAs(fn: AnyFunction, woven: WovenFunction): void {
  store.known.set(fn, woven);
}

/** What a function is, if it is woven. A module keeps no list of its functions, so that a bundler can drop them. */
export function wovenFunctionOf(fn: AnyFunction | Class): WovenFunction | undefined {
  if (store.known.has(fn)) return store.known.get(fn);
  const found = functionsIn(fn);
  if (isWrittenAsClass(fn)) return found.find(({ flags, home }) => flags & SITE.constructs && home === found[0]!.home);
  const own = String(fn.name).replace(/^[gs]et /, '');
  // What is written inside another function has a name that no minifier changes, unless it is assigned to a prototype.
  const isItself = ({ flags, name, homeKind }: WovenFunction): boolean =>
    !(flags & SITE.repeated) || (name ?? own) === own || (homeKind === 'class' && found.length === 1);
  return found.find(({ flags }) => !(flags & SITE.repeated)) ?? found.find(isItself);
}

/** What a class has written under a name. A decorator may since have put a wrapper around it. */
export function writtenIn(
  type: Class,
  { name, kind, isStatic }: { name: MemberName; kind: Member['kind']; isStatic: boolean },
): WovenFunction | undefined {
  return ownFunctionsOf(type).find(
    (each) => each.name === name && each.kind === kind && Boolean(each.flags & SITE.static) === isStatic,
  );
}

const wrapped = new WeakMap<object, WovenFunction>();
const searched = new WeakSet<object>();

/** The function in whose place a wrapper stands, for a wrapper that has since been mixed in or given a second name. */
export function wrappedBy({ fn, declaringType }: Member): WovenFunction | undefined {
  const search = (holder: object, written: readonly WovenFunction[]): void => {
    searched.add(holder);
    for (const each of written) {
      const isOnPrototype = typeof holder === 'function' && !(each.flags & SITE.static);
      const owner: unknown = isOnPrototype ? holder.prototype : holder;
      if (each.name === undefined || !isObject(owner)) continue;
      const present: unknown = Reflect.getOwnPropertyDescriptor(owner, each.name)?.[
        each.kind === 'method' ? 'value' : each.kind
      ];
      if (typeof present === 'function' && !wrapped.has(present)) wrapped.set(present, each);
    }
  };
  // Of the classes that one factory makes, a module holds only the last.
  if (ownFunctionsOf(declaringType).length > 0 && !searched.has(declaringType))
    search(declaringType, ownFunctionsOf(declaringType));
  for (const module of wovenModules()) {
    module.held.forEach((holder, at) => {
      if (isObject(holder) && !searched.has(holder))
        search(
          holder,
          functionsOf(module).filter(({ home }) => home === at),
        );
    });
  }
  return wrapped.get(fn);
}

const ownFunctions = new WeakMap<Class, readonly WovenFunction[]>();

/** The woven members in a class's own body. */
export function ownFunctionsOf(type: Class): readonly WovenFunction[] {
  let own = ownFunctions.get(type);
  if (own === undefined) {
    const members = functionsIn(type).filter(({ homeKind }) => homeKind === 'class');
    const first = members.find(({ module, home }) => module.held[home] === type) ?? members[0];
    own = members.filter(({ module, home }) => module === first!.module && home === first!.home);
    if (!isWrittenAsClass(type)) own = [];
    ownFunctions.set(type, own);
  }
  return own;
}
