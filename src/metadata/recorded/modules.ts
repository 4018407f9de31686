import { shared } from '../../runtime/shared-state.js';
import { TRANSFORM_STATE, type TransformState } from '../../runtime/transform-state.js';
import { findRecord } from '../class-record.js';
import type { Class } from '../types.js';
import {
  HANDOVER_KEY,
  type DeclarationNote,
  type Entry,
  type Handover,
  type ModuleNotes,
  type RecordedModule,
} from './format.js';

const { modules, entries } = ((globalThis as Record<symbol, Handover | undefined>)[Symbol.for(HANDOVER_KEY)] ??= {
  modules: [],
  entries: new WeakMap(),
});

const store = shared('recordedModules', () => ({
  notes: new WeakMap<RecordedModule, ModuleNotes>(),
  /** Newest first, since a module may be run again. */
  byHome: new Map<string, RecordedModule[]>(),
  listed: 0,
}));

/** How to get types recorded, as the end of a sentence. */
export const USE_THE_TRANSFORM: string =
  "have types recorded: start Node with '--import beanweave/register', or add the plugin 'beanweave/unplugin' to the build";

/** Whether any module has gone through the source transform. */
export function hasRecords(): boolean {
  return modules.length > 0;
}

export function notesOf(module: RecordedModule): ModuleNotes {
  let notes = store.notes.get(module);
  if (notes === undefined) {
    store.notes.set(module, (notes = JSON.parse(module.text) as ModuleNotes));
    // An answer is about to rest on the records, so their gaps now matter.
    (globalThis as { [TRANSFORM_STATE]?: TransformState })[TRANSFORM_STATE]?.warnOfMissedTypes?.();
  }
  return notes;
}

export function noteAt({ module, at }: Entry): DeclarationNote {
  return notesOf(module).types[at]!;
}

/** Where a class of a transformed module is described. */
export function entryOf(type: Class): Entry | undefined {
  if (modules.length === 0) return undefined;
  return entries.get(type) ?? entries.get(findRecord(type).wrapped ?? type);
}

/** The modules with a home, or with its npm package, as `ownerIn` gives it. */
export function modulesAt(home: string): readonly RecordedModule[] {
  for (; store.listed < modules.length; store.listed++) {
    const module = modules[store.listed]!;
    for (const key of [module.home, ownerIn(module.home)]) {
      if (!store.byHome.has(key)) store.byHome.set(key, []);
      store.byHome.get(key)!.unshift(module);
    }
  }
  return store.byHome.get(home) ?? [];
}

export function ownerIn(home: string): string {
  return home.slice(0, home.indexOf(':') + 1);
}

export function isNewer(module: RecordedModule, other: RecordedModule): boolean {
  return modules.lastIndexOf(module) > modules.lastIndexOf(other);
}

/** The name that a class has in its source. One that the program has renamed since keeps the new name. */
export function sourceNameOf(type: Class, current: unknown): string | undefined {
  const entry = entryOf(type);
  return entry !== undefined && entry.name === current ? noteAt(entry).name : undefined;
}

export function dottedName({ package: packageName, name = 'default' }: DeclarationNote): string {
  return packageName === undefined ? name : `${packageName}.${name}`;
}

/** Whether a recorded type has a dotted name. It reads every module, so it is for when nothing else knows the name. */
export function isRecordedName(name: string): boolean {
  return modules.some((module) => notesOf(module).types.some((note) => dottedName(note) === name));
}
