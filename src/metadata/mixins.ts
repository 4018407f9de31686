import { shared } from '../runtime/shared-state.js';
import type { AnnotationUse } from './annotation.js';
import { findRecord, METADATA, readRecord, type ClassRecord } from './class-record.js';
import { classChain, findProperty, prototypeNamesOf } from './prototype-chain.js';
import { isClass, isObject, peek, type Class, type MemberName } from './types.js';

// A mixin leaves no link to itself in the class that it is copied into. It is known by its functions.
const index = shared('mixins', () => ({
  /** The described classes that hold a function, or a mark. */
  holders: new WeakMap<object, ClassRecord[]>(),
  /** The names of those functions, which spare most classes a closer look. */
  names: new Set<MemberName>(),
  /** Classes without methods, by name. */
  empty: new Map<string, WeakRef<Class>>(),
  /** Classes to list before the next look, by when their other decorators have run. */
  pending: [] as WeakRef<Class>[],
  /** Those with nothing that a mixin hands on. They count only where a function has taken a class's place. */
  plain: [] as WeakRef<Class>[],
}));

/** A described class whose members another class has copied. */
export interface Mixin {
  readonly record: ClassRecord;
  /** The names under which the copies stand. */
  readonly copied: Set<MemberName>;
}

/** Notes a class that has been annotated. `handsOn` says that the annotation would count in a mixin. */
export function noteClass(record: ClassRecord, type: Class, handsOn: boolean): void {
  // A subclass may override every method, and still has what is said about the class.
  if (handsOn && record.annotations.some(advisesClass)) mark(record, type);
  if (record.type !== undefined && (record.handsOn || !handsOn)) return;
  record.type ??= type;
  record.handsOn = handsOn;
  (handsOn ? index.pending : index.plain).push(new WeakRef(type));
  if (handsOn && Reflect.ownKeys(type.prototype).length <= 1) mark(record, type);
}

function advisesClass({ annotation: { definition } }: AnnotationUse): boolean {
  return definition.protects === true || definition.requires !== undefined;
}

const MARK = 'beanweave.mixin';

/** For a class that there may be no function to know by: gives it something that is copied like one. */
function mark(record: ClassRecord, type: Class): void {
  if (Object.getOwnPropertySymbols(type.prototype).some(({ description }) => description === MARK)) return;
  Reflect.defineProperty(type.prototype, Symbol(MARK), { value: {}, configurable: true });
  // It may have been listed without the mark.
  if (record.handsOn) index.pending.push(new WeakRef(type));
}

/** Notes one function of a class, which is all that a standard decorator on a member sees of it. */
export function noteFunction(record: ClassRecord, name: MemberName, fn: object): void {
  const holders = index.holders.get(fn) ?? [];
  if (!holders.includes(record)) index.holders.set(fn, [...holders, record]);
  index.names.add(name);
}

function list(classes: WeakRef<Class>[]): void {
  for (const ref of classes.splice(0)) {
    const type = ref.deref();
    if (type === undefined) continue;
    const names = ownNames(type);
    if (names.every((name) => typeof name === 'symbol')) index.empty.set(type.name, ref);
    for (const name of names) {
      const held = heldBy(type, name);
      if (isObject(held)) noteFunction(findRecord(type), name, held);
    }
  }
}

function ownNames(type: Class): MemberName[] {
  return Reflect.ownKeys(type.prototype ?? {}).filter((name) => name !== 'constructor');
}

function heldBy(type: Class, name: MemberName): unknown {
  const { value, get, set } = Object.getOwnPropertyDescriptor(type.prototype, name) ?? {};
  return value ?? get ?? set;
}

// A class that has copied a function holds it too, and what was said about it there is not said of the mixin.
function isAuthor({ type }: ClassRecord, name: MemberName): boolean {
  if (type === undefined || typeof name === 'symbol') return true;
  const source = Function.prototype.toString.call(type);
  return new RegExp(`(?<![.\\w$])${name.replace(/\W/g, '\\$&')}['"]?\\s*\\(`).test(source);
}

/** Whether a constructor was written as a function, and not as a class. */
export function isPlainFunction(type: Class): boolean {
  return Object.getOwnPropertyDescriptor(type, 'prototype')?.writable === true;
}

const NONE: readonly Mixin[] = [];

/** The mixins whose members are on a class's own prototype. */
export function mixinsOf(type: Class, own: ClassRecord): readonly Mixin[] {
  const isFunction = isPlainFunction(type);
  if (index.pending.length > 0) list(index.pending);
  if (isFunction) list(index.plain);
  let found: Map<ClassRecord, Set<MemberName>> | undefined;
  const unlisted = isFunction ? unlistedNames(type) : undefined;
  const names = unlisted ? [...ownNames(type), ...unlisted] : prototypeNamesOf(type);
  for (let at = 0; at < names.length; at++) {
    const name = names[at]!;
    if (!index.names.has(name)) continue;
    const held = unlisted?.includes(name) ? peek(type.prototype, name) : heldBy(type, name);
    for (const record of index.holders.get(held as object) ?? []) {
      if (record === own || !isAuthor(record, name)) continue;
      (found ??= new Map()).set(record, (found.get(record) ?? new Set()).add(name));
    }
  }
  if (isFunction)
    for (const record of withoutFunctions(type)) (found ??= new Map()).set(record, found.get(record) ?? new Set());
  if (found === undefined) return NONE;
  const inherited = classChain(type).map(readRecord);
  const mixins: Mixin[] = [];
  for (const [record, copied] of found) {
    if (inherited.includes(record)) continue;
    // What a subclass says goes ahead of what it inherits.
    const above = record.type === undefined ? [] : classChain(record.type).map(findRecord);
    const at = mixins.findIndex((mixin) => above.includes(mixin.record));
    mixins.splice(at < 0 ? mixins.length : at, 0, { record, copied });
  }
  return mixins;
}

/** The statics of a function that stands for several classes, which it inherits from something that is no class. */
function mixedStatics(type: Class): object | undefined {
  const statics: object | null = Object.getPrototypeOf(type);
  return statics === null || statics === Function.prototype || isClass(statics) ? undefined : statics;
}

/** The known names that a prototype answers to without listing them, as a Proxy over mixins does with what they inherit. */
export function unlistedNames(type: Class): MemberName[] {
  if (mixedStatics(type) === undefined) return [];
  const { prototype } = type;
  return [...index.names].filter((name) => {
    if (!(name in prototype) || name in Object.prototype || findProperty(prototype, name) !== undefined) return false;
    try {
      return index.holders.has(peek(prototype, name) as object);
    } catch {
      // A getter, which needs an instance.
      return false;
    }
  });
}

/** What a function that stands for several classes shows of them besides their methods. */
function withoutFunctions(type: Class): ClassRecord[] {
  const statics = mixedStatics(type);
  if (statics === undefined) return [];
  const metadata = peek(statics, METADATA);
  const namesake = index.empty.get(type.name)?.deref();
  return [metadata, namesake].filter(isObject).map(findRecord);
}

/** Whether a class has all of a mixin, and did not merely borrow a method. */
export function isMixedInWhole(type: Class, { record }: Mixin): boolean {
  const methods = [...(record.members ?? [])].filter(([, { kind }]) => kind === 'method').map(([name]) => name);
  const names = record.type === undefined ? methods : ownNames(record.type);
  return names.every((name) => typeof name === 'symbol' || name in type.prototype);
}
