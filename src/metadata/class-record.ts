// Loaded here so that it is in place before any class that imports one of our decorators is defined.
import 'reflect-metadata';
import type { AnnotationUse } from './annotation.js';
import type { Class, MemberName, MethodTypes } from './types.js';

// Compiled standard decorators hand a class's decorators one shared object only when this symbol exists. The
// registered name is the one that esbuild, SWC and Babel fall back on.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'));

/** Makes the error for a misplaced annotation, once the name of its class is known. */
export type Fault = (className: string) => Error;

export interface MemberRecord extends MethodTypes {
  readonly kind: 'method' | 'accessor' | 'field';
  readonly annotations: AnnotationUse[];
  /** The annotations of each parameter, by position. */
  readonly parameters: AnnotationUse[][];
}

const NO_CACHE: never[] = [];
const NOTHING = Symbol('nothing');

/** What was said about one class itself. A subclass has a record of its own. */
export class ClassRecord {
  readonly annotations: AnnotationUse[] = [];
  /** The annotations of each constructor parameter, by position. */
  readonly parameters: AnnotationUse[][] = [];
  members: Map<MemberName, MemberRecord> | undefined;
  statics: Map<MemberName, MemberRecord> | undefined;
  /** Where scanning found the class. */
  origin: { readonly module: string; readonly package: string } | undefined;
  fault: Fault | undefined;
  wasRead: boolean = false;
  /** What was worked out from the class, by the slots of `cachedPerClass`, and at which revision. */
  cache: unknown[] = NO_CACHE;
  cachedAt: number = -1;

  member(name: MemberName, kind: MemberRecord['kind'], isStatic: boolean): MemberRecord {
    const members = isStatic ? (this.statics ??= new Map()) : (this.members ??= new Map());
    if (!members.has(name)) members.set(name, { kind, annotations: [], parameters: [] });
    return members.get(name);
  }
}

// Keyed by the class or, for standard decorators, which never see it, by its decorator metadata object.
const records = new WeakMap<object, ClassRecord>();
let revision = 0;

function findRecord(key: object): ClassRecord {
  let record = records.get(key);
  if (record === undefined) {
    const metadata = typeof key === 'function' && Object.hasOwn(key, METADATA) && Reflect.get(key, METADATA);
    record = metadata ? findRecord(metadata) : new ClassRecord();
    records.set(key, record);
  }
  return record;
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

export function editRecord(key: object): ClassRecord {
  const record = findRecord(key);
  if (record.wasRead) revision++;
  return record;
}

let slotCount = 0;

/**
 * Remembers what `compute` gives for each class, until a class that was already looked at is described again. The
 * results share the class's record: a WeakMap for each would make start-up pay the collector several times over.
 */
export function cachedPerClass<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const slot = slotCount++;
  return (key) => {
    const record = findRecord(key);
    if (record.cachedAt !== revision) {
      record.cachedAt = revision;
      record.cache = [];
    }
    const { cache } = record;
    if (cache[slot] === undefined) cache[slot] = compute(key) ?? NOTHING;
    return (cache[slot] === NOTHING ? undefined : cache[slot]) as Value;
  };
}
