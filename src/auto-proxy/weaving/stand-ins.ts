import { forgetBareness } from '../../metadata/bare-class.js';
import { editRecord, findRecord } from '../../metadata/class-record.js';
import { declareParameters } from '../../metadata/function-source.js';
import { filesOf } from '../../metadata/lineage.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { entryOf, hasRecords } from '../../metadata/recorded/modules.js';
import {
  isClass,
  isObject,
  isWrittenAsClass,
  plainNameOf,
  type AnyFunction,
  type Class,
  type MemberName,
} from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { shared } from '../../runtime/shared-state.js';
import { SITE, type WovenModule } from '../../runtime/woven-format.js';
import { functionsIn, functionsOf, knowAs, type WovenFunction } from './woven-functions.js';

const store = shared('wovenStandIns', () => ({
  classes: new WeakMap<WovenModule, Class[]>(),
  placed: new WeakSet<Class>(),
}));

/** A function of the same kind and parameters, for matching where the real one is not at hand. */
export function standInFor(woven: WovenFunction): AnyFunction {
  const { flags, parameters } = woven;
  const kinds = [() => {}, async () => {}, function* () {}, async function* () {}];
  const fn = kinds[(flags & SITE.async ? 1 : 0) + (flags & SITE.generator ? 2 : 0)]!;
  declareParameters(fn, parameters);
  knowAs(fn, woven);
  return fn;
}

/** The class that stands for a module or an object literal, so that pointcuts and annotations treat both as classes. */
function standInClass(module: WovenModule, home: number): Class {
  if (!store.classes.has(module)) store.classes.set(module, []);
  const classes = store.classes.get(module)!;
  if (classes[home] !== undefined) return classes[home];
  const type = Object.defineProperty(class {}, 'name', { value: module.homes[home]![1] || module.module });
  for (const each of functionsOf(module)) {
    if (each.home === home && each.name !== undefined) define(type, each, each.name, standInFor(each));
  }
  findRecord(type).origin = { module: module.path, package: module.package };
  weavingState.moduleIds.set(type, `${module.id} ${home}`);
  return (classes[home] = type);
}

export function existingStandIn({ module, home }: WovenFunction): Class | undefined {
  return store.classes.get(module)?.[home];
}

export function isStandIn(type: Class): boolean {
  return weavingState.moduleIds.has(type);
}

export function define(type: Class, { kind }: WovenFunction, name: MemberName, fn: AnyFunction): void {
  if (name === 'constructor') return;
  const descriptor = kind === 'method' ? { value: fn, writable: true } : { [kind]: fn };
  Object.defineProperty(type.prototype, name, { ...descriptor, configurable: true });
}

/** The class that declares a function, given what held it when it was made. */
export function ownerOf(fn: WovenFunction, holder: unknown): { type: Class; isStatic: boolean } {
  const isStatic = Boolean(fn.flags & SITE.static);
  if (fn.homeKind === 'class' && isProperClass(holder)) return { type: placed(holder), isStatic };
  if (fn.homeKind === 'unknown' && isObject(holder)) {
    if (isProperClass(holder)) return { type: placed(holder), isStatic: true };
    const maker: unknown = Object.getOwnPropertyDescriptor(holder, 'constructor')?.value;
    if (isProperClass(maker) && maker.prototype === holder) return { type: placed(maker), isStatic: false };
  }
  return { type: standInClass(fn.module, fn.home), isStatic: false };
}

/** Gives a woven class and those above it their packages, where no types were recorded to do so. */
export function placed(type: Class): Class {
  if (store.placed.has(type)) return type;
  for (const each of classChain(type)) {
    store.placed.add(each);
    const [first] = filesOf(each).length === 0 ? functionsIn(each) : [];
    if (first === undefined) continue;
    // A static initializer calls it, and its types are recorded only at the end of its definition.
    if (hasRecords()) void Promise.resolve().then(() => entryOf(each) && editRecord(each));
    const { path, package: packageName } = first.module;
    findRecord(each).origin = { module: path, package: packageName, name: nameBeforeBundling(each, first) };
    forgetBareness(each);
  }
  return type;
}

/** The name that a class was written with, if it has since been numbered or minified. `first` is the first function in its text. */
function nameBeforeBundling(type: Class, first: WovenFunction): string | undefined {
  const { module, home, homeKind } = first;
  const present = plainNameOf(type) ?? '';
  const [written, isOwn] = isWrittenAsClass(type)
    ? [module.homes[home]![1], module.held[home] === type]
    : [first.name, homeKind === 'module'];
  // A factory may name each class that it makes, and three letters may be a word.
  if (first.flags & SITE.repeated) return undefined;
  const isMinified = isOwn && /^(?![A-Z][a-z]{2}$|[A-Z]{3}$)[\w$]{1,3}$/.test(present);
  return written && (isMinified || /^_?(.+?)\$?\d*$/.exec(present)?.[1] === written) ? written : undefined;
}

/** A function whose `prototype` has been set to a primitive is of no use as a class. */
export function isProperClass(value: unknown): value is Class {
  return isClass(value) && isObject(value.prototype);
}
