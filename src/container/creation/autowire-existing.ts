import { simpleName } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { notAType, type Class } from '../../metadata/types.js';
import { completeDefinition } from '../definition/merge-definition.js';
import type { Creation, Work } from '../instances/creation.js';
import { BeanRecord } from '../registry/bean-record.js';
import type { FactoryState } from './factory-state.js';
import { instanceOf } from './obtain-bean.js';

// One record for each class, since every bean remembers the records that were given it.
const records = new WeakMap<FactoryState, WeakMap<Class, BeanRecord>>();

/** Injects into an object that someone else made, as a prototype whose factory hands that object back. */
export function* autowireExisting(home: FactoryState, object: unknown, from: Creation | undefined): Work<void> {
  if (typeof object !== 'object' || object === null) throw notAType('What is to be autowired', object, 'an instance');
  if (!records.has(home)) records.set(home, new WeakMap());
  const [known, type] = [records.get(home)!, classOf(object)];
  if (!known.has(type)) known.set(type, recordFor(home, type));
  yield* instanceOf(known.get(type)!, from, [object]);
}

function recordFor(home: FactoryState, type: Class): BeanRecord {
  const definition = { factory: (object: object) => object, scope: 'prototype' };
  const record = new BeanRecord(home, `${simpleName(type)}#autowired`, definition, Number.MAX_SAFE_INTEGER);
  return Object.assign(record, { merged: completeDefinition(definition), type, isUnmanaged: true });
}
