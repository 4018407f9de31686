import { ClassRecord, findRecord, metadataRevision } from './class-record.js';
import { mixinsOf } from './mixins.js';
import { entryOf, noteAt } from './recorded/modules.js';
import { peek, type Class } from './types.js';

/**
 * The record of a class that has no superclass, no interface, no mixin, no described member and no annotation but one
 * that makes it a component. Many classes are so, and for those most questions need neither working out nor remembering.
 */
export function bareRecordOf(type: Class): ClassRecord | undefined {
  const record = findRecord(type);
  const revision = metadataRevision();
  if (record.checkedAt !== revision) {
    record.isBare = isBare(record.wrapped ?? type, record);
    record.checkedAt = revision;
    record.wasRead = true;
  }
  return record.isBare ? record : undefined;
}

/** Has the next question look at the class itself again. */
export function forgetBareness(type: Class): void {
  Object.assign(findRecord(type), { checkedAt: -1, namesAt: -1, cachedAt: -1 });
}

export function isBareClass(type: Class): boolean {
  return bareRecordOf(type) !== undefined;
}

function isBare(type: Class, record: ClassRecord): boolean {
  const { annotations, parameters, members, statics, fault, first } = record;
  if ((members ?? statics ?? fault ?? first) !== undefined || parameters.length > 0) return false;
  for (let at = 0; at < annotations.length; at++) if (!annotations[at]!.annotation.definition.givesNoRole) return false;
  const entry = entryOf(type);
  return (
    (entry === undefined || noteAt(entry).parents === undefined) &&
    Object.getPrototypeOf(type) === Function.prototype &&
    Object.getPrototypeOf(peek(type, 'prototype') ?? type) === Object.prototype &&
    mixinsOf(type, record).length === 0
  );
}
