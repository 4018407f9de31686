import { signatureOf } from '../../aop/chain/method-signature.js';
import type { Signature } from '../../aop/join-point.js';
import { classAnnotations } from '../../metadata/annotation-lookup.js';
import type { Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import type { Class, MemberName } from '../../metadata/types.js';

type ByName = Map<MemberName, { facts: unknown[]; signature: Signature }>;

/**
 * The signatures of one woven function. Aspects keep their state by signature, as a circuit breaker does, so each must
 * outlast the matching anew that follows when any class is described.
 */
export class LastingSignatures {
  /** A wrapper that a decorator has put around an async function need not be async, and has a signature of its own. */
  readonly #byType: WeakMap<Class, Record<'sync' | 'async', ByName>> = new WeakMap();

  of(type: Class, member: Member): Signature {
    const { declaringType, annotations, returns, params = [] } = member;
    const facts = [declaringType, ...annotations, ...classChain(type).flatMap(classAnnotations), returns, ...params];
    if (!this.#byType.has(type)) this.#byType.set(type, { sync: new Map(), async: new Map() });
    const byName = this.#byType.get(type)![member.isAsync ? 'async' : 'sync'];
    const known = byName.get(member.name);
    if (known?.facts.length === facts.length && known.facts.every((fact, at) => fact === facts[at]))
      return known.signature;
    const signature = signatureOf(type, member);
    byName.set(member.name, { facts, signature });
    return signature;
  }
}
