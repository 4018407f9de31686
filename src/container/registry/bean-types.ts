import { callbackOf } from '../../metadata/callback-of.js';
import { isSubtype } from '../../metadata/lineage.js';
import { membersOf, staticMembersOf } from '../../metadata/members.js';
import { statedTypesOf } from '../../metadata/stated-types.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { recordedInstance, recordedProduct, recordedResult } from '../../metadata/recorded/products.js';
import { typeArgumentsOf } from '../../metadata/recorded/recorded-type.js';
import { isClass, isType, type Class, type InterfaceToken, type Type } from '../../metadata/types.js';
import { FactoryBean } from '../bean-interfaces.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { completeDefinition } from '../definition/merge-definition.js';
import { BeanRecord } from './bean-record.js';
import { TypeIndex } from './type-index.js';

interface Definitions {
  readonly index: TypeIndex;
  findDefinition(name: string): BeanDefinition | undefined;
}

/** Works out a bean's type from its definition alone, and lists it. */
export function predictType(record: BeanRecord, definitions: Definitions): void {
  const { merged } = record;
  const { index } = definitions;
  if (record.product !== undefined) index.remove(record.product);
  record.product = undefined;
  const owner = factoryOwnerOf(record, definitions);
  const stated = ownType(record, owner) ?? merged.type;
  record.recorded = owner && recordedProduct(owner, merged.factoryMethod!, merged.factoryBean === undefined);
  if (owner !== undefined && record.recorded === undefined) {
    record.unfollowed = recordedResult(owner, merged.factoryMethod!, merged.factoryBean === undefined);
    record.makes = recordedInstance(owner, merged.factoryMethod!, merged.factoryBean === undefined);
  }
  const guess = record.recorded?.type;
  // An interface says nothing about how the bean is to be treated, unless it is this one.
  const isTelling = isClass(guess) ? guess !== Object : guess !== undefined && isSubtype(guess, FactoryBean);
  record.isGuessed = stated === undefined && isTelling;
  record.type = record.isGuessed ? guess : stated;
  if (!merged.abstract) list(record, index);
  else index.remove(record);
}

/** Corrects what was predicted, now that there is an instance. */
export function learnType(record: BeanRecord, type: Class, index: TypeIndex): void {
  if (record.isGuessed && record.merged.scope === 'singleton') {
    record.isGuessed = false;
    list(record, index);
  }
  if (type === record.type) return;
  // Instances of any other scope may differ, and a lookup must not depend on which was made last.
  const isLasting = record.merged.scope === 'singleton';
  if (!isLasting && (record.product !== undefined || !isSubtype(type, FactoryBean))) return;
  if (type === Object && record.type !== undefined) return;
  record.type = type;
  list(record, index);
}

/** Lists a bean under interfaces that its class lacks and its proxy will have. */
export function learnInterfaces(record: BeanRecord, interfaces: readonly InterfaceToken[], index: TypeIndex): void {
  record.gains = interfaces;
  list(record, index);
}

/** Asks a finished `FactoryBean` what it makes. */
export function learnProduct(product: BeanRecord, factory: FactoryBean, index: TypeIndex): void {
  const type = callbackOf(factory, 'getObjectType')?.call(factory);
  if (callbackOf(factory, 'isSingleton')?.call(factory) === false)
    product.merged = { ...product.merged, scope: 'prototype' };
  if (!isType(type) || type === product.type) return;
  product.type = type;
  list(product, index);
}

/** The class that has a definition's factory method. */
function factoryOwnerOf({ merged }: BeanRecord, definitions: Definitions): Class | undefined {
  const { factoryMethod, factoryBean } = merged;
  if (factoryMethod === undefined) return undefined;
  const holder = factoryBean === undefined ? merged : definitions.findDefinition(factoryBean);
  const owner = holder?.factoryMethod === undefined || holder === merged ? holder?.class : holder.type;
  return isClass(owner) ? owner : undefined;
}

function ownType({ merged }: BeanRecord, owner: Class | undefined): Type | undefined {
  const { factoryMethod, factoryBean, value } = merged;
  if (factoryMethod === undefined) return merged.class ?? (value == null ? undefined : classOf(value));
  if (owner === undefined) return undefined;
  const members = factoryBean === undefined ? staticMembersOf(owner) : membersOf(owner);
  const member = members.find(({ name }) => name === factoryMethod);
  const returns = member && statedTypesOf(owner, member).returns;
  // These are what the compiler writes for an interface, an async method and a return type that is left out.
  return returns === Object || returns === Promise || returns === 'void' ? undefined : returns;
}

function list(record: BeanRecord, index: TypeIndex): void {
  const { merged, type } = record;
  const isFactoryBean = record.producer === undefined && type !== undefined && isSubtype(type, FactoryBean);
  const declaresProduct = isFactoryBean && merged.type !== undefined && !isSubtype(merged.type, FactoryBean);
  if (!record.isInner) index.put(record, declaresProduct ? undefined : merged.type);
  if (isFactoryBean && record.product === undefined)
    list(addProduct(record, declaresProduct ? merged.type : undefined), index);
}

function addProduct(producer: BeanRecord, type: Type | undefined): BeanRecord {
  const { scope, lazy, primary, qualifiers, autowireCandidate, role, source, annotations } = producer.merged;
  const definition: BeanDefinition = { type, lazy, primary, qualifiers, autowireCandidate, role, source };
  const product = new BeanRecord(producer.home, producer.name, definition, producer.position);
  product.merged = {
    ...completeDefinition(definition),
    annotations,
    scope: scope === 'singleton' ? scope : 'prototype',
  };
  product.type = type;
  const [made] = typeArgumentsOf(producer.recorded ?? producer.makes ?? { type: producer.type, args: [] }, FactoryBean);
  product.recorded = made?.type === undefined || made.isOpen ? undefined : made;
  product.isInner = producer.isInner;
  product.producer = producer;
  producer.product = product;
  return product;
}
