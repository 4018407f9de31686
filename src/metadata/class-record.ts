// Loaded here so that it is in place before any class that imports one of our decorators is defined.
import 'reflect-metadata';
import { shared } from '../runtime/shared-state.js';
import type { AnnotationUse } from './annotation.js';
import {
  isClass,
  isObject,
  peek,
  type AnyFunction,
  type Class,
  type MemberName,
  type MethodTypes,
  type Type,
} from './types.js';
import { weavingState } from './weaving-state.js';

// Compiled standard decorators hand a class's decorators one shared object only when this symbol exists. The
// registered name is the one that esbuild, SWC and Babel fall back on.
export const METADATA: symbol = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** Makes the error for a misplaced annotation, once the name of its class is known. */
export type Fault = (className: string) => Error;

export interface MemberRecord extends MethodTypes {
  readonly kind: 'method' | 'accessor' | 'field';
  readonly annotations: AnnotationUse[];
  /** The annotations of each parameter, by position. */
  readonly parameters: AnnotationUse[][];
  /** The method as an annotation first saw it. Another decorator may since have replaced it. */
  declared?: AnyFunction | undefined;
  /** Whether it was said about a mixin. */
  readonly isBorrowed?: boolean;
}

const NO_CACHE: never[] = [];
const NOTHING = Symbol('nothing');

/** What was said about one class itself. A subclass has a record of its own. */
export class ClassRecord {
  annotations: AnnotationUse[] = [];
  /** The annotations of each constructor parameter, by position. */
  readonly parameters: AnnotationUse[][] = [];
  members: Map<MemberName, MemberRecord> | undefined;
  statics: Map<MemberName, MemberRecord> | undefined;
  /** Where scanning or weaving found the class, and its name there if a bundler has changed that. */
  origin: { readonly module: string; readonly package: string; readonly name?: string | undefined } | undefined;
  /** The class that was annotated. Standard decorators on members never see it. */
  type: Class | undefined;
  /** Whether it has annotations that would count in a mixin. */
  handsOn: boolean = false;
  /** The class itself, where a Proxy or a function with its prototype shares this record. */
  wrapped: Class | undefined;
  /** For a class of ours, its namesake in the first copy of the package. */
  first: Class | undefined;
  fault: Fault | undefined;
  wasRead: boolean = false;
  /** What `bareRecordOf` found, and at which revision. */
  isBare: boolean = false;
  checkedAt: number = -1;
  /** Two things that start-up asks of every class, kept here so that a bare class needs no `cache`. */
  prototypeNames: readonly string[] | undefined;
  namesAt: number = -1;
  bareLineage: readonly Type[] | undefined;
  /** What was worked out from the class, by the slots of `cachedPerClass`, and at which revision. */
  cache: unknown[] = NO_CACHE;
  cachedAt: number = -1;

  member(name: MemberName, kind: MemberRecord['kind'], isStatic: boolean): MemberRecord {
    const members = isStatic ? (this.statics ??= new Map()) : (this.members ??= new Map());
    if (!members.has(name)) members.set(name, { kind, annotations: [], parameters: [] });
    return members.get(name);
  }
}

const store = shared('classes', () => ({
  // Keyed by the class or, for standard decorators, which never see it, by its decorator metadata object.
  records: new WeakMap<object, ClassRecord>(),
  revision: 0,
  slotCount: 0,
}));
const { records } = store;

export function findRecord(key: object): ClassRecord {
  let record = records.get(key);
  if (record === undefined) records.set(key, (record = typeof key === 'function' ? recordFor(key) : new ClassRecord()));
  return record;
}

function recordFor(type: object): ClassRecord {
  const metadata = Object.hasOwn(type, METADATA) && Reflect.get(type, METADATA);
  const wrapped = wrappedBy(type);
  if (wrapped === undefined) return metadata ? findRecord(metadata) : new ClassRecord();
  // Standard decorators leave their metadata on the wrapper alone.
  if (metadata && records.get(wrapped)?.type === undefined) {
    if (records.has(wrapped)) store.revision++;
    records.set(wrapped, findRecord(metadata));
  }
  return Object.assign(findRecord(wrapped), { wrapped });
}

/** The class whose instances a constructor makes, where that is another: a decorator has wrapped it. */
function wrappedBy(type: object): Class | undefined {
  const prototype = peek(type, 'prototype');
  const maker = isObject(prototype) && peek(prototype, 'constructor');
  return maker !== type && isClass(maker) && maker.prototype === prototype ? maker : undefined;
}

export function readRecord(type: Class): ClassRecord {
  const record = findRecord(type);
  if (record.fault) throwMisplaced(record, type.name);
  record.wasRead = true;
  return record;
}

export function throwMisplaced({ fault }: ClassRecord, className: string = '(anonymous)'): void {
  if (fault) throw fault(className);
}

/** Changes whenever a class that was already looked at is described again. */
export function metadataRevision(): number {
  return store.revision;
}

export function editRecord(key: object): ClassRecord {
  const record = findRecord(key);
  if (record.wasRead) {
    store.revision++;
    weavingState.onDescribed?.();
  }
  return record;
}

/**
 * Remembers what `compute` gives for each class, until a class that was already looked at is described again. The
 * results share the class's record: a WeakMap for each would make start-up pay the collector several times over.
 */
export function cachedPerClass<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const slot = store.slotCount++;
  return (key) => {
    const record = findRecord(key);
    if (record.cachedAt !== store.revision) {
      record.cachedAt = store.revision;
      // At its full size, since growing would make two arrays for each class.
      // oxlint-disable-next-line unicorn/no-new-array
      record.cache = new Array(store.slotCount);
    }
    const { cache } = record;
    const value = (cache[slot] ??= compute((record.wrapped ?? key) as Key) ?? NOTHING);
    return (value === NOTHING ? undefined : value) as Value;
  };
}
