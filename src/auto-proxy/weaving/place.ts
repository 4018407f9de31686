import { isSubtype } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { Class } from '../../metadata/types.js';
import { SITE } from '../../runtime/woven-format.js';
import type { Bean } from './site-host.js';
import { isProperClass, placed } from './stand-ins.js';
import type { WovenChain } from './woven-chain.js';
import type { WovenFunction } from './woven-functions.js';
import { subjectTypeOf, type Declaration } from './woven-members.js';

/** A function under one name in one class, and the chains that it has so far. Absent chains are empty. */
export interface Place extends Declaration {
  readonly isOfClass: boolean;
  /** Whether a proxy may have run its advice, further out than somebody's wrapper. */
  readonly mayBeCovered: boolean;
  /** The chain without advice, for such a call. */
  bare?: WovenChain | undefined;
  /** Whether advice applies. Undefined where that depends on the receiver. */
  readonly isTouched: boolean | undefined;
  /** By the receiver's prototype, or for a static member the receiver, and then by bean. */
  readonly chains: WeakMap<object, Map<Bean | undefined, WovenChain | undefined>>;
  /** The same for `new`, by its target. */
  readonly constructions: WeakMap<object, WovenChain | undefined>;
  /** The last key that was found to have no advice, as whichever bean. */
  idle: unknown;
}

/** False for a function that may be made again in another class, or under another name. */
export function hasOnePlace({ flags, homeKind, name }: WovenFunction): boolean {
  return !(flags & SITE.repeated) || (homeKind === 'object' && name !== undefined);
}

export function typeOfReceiver(place: Place, receiver: object): Class {
  if (!place.isStatic) return placed(subjectTypeOf(place, classOf(receiver)));
  return isProperClass(receiver) && isSubtype(receiver, place.type) ? placed(receiver) : place.type;
}
