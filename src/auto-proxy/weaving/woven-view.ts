import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { EligibleAdvice } from '../../aop/proxy/eligible-advice.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { membersOf, type Member } from '../../metadata/members.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { memberLabel } from '../../pointcut/condition.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE, wovenModules } from '../../runtime/woven-format.js';
import type { AdvisedView } from '../explain/advised-view.js';
import { isTooLateFor } from './advice-set.js';
import type { Loom } from './loom.js';
import { subjectOf, type Bean } from './site-host.js';
import { isStandIn, ownerOf, placed } from './stand-ins.js';
import { whyNameIsNotWoven } from './why-not-woven.js';
import { functionsOf, type WovenFunction } from './woven-functions.js';
import { functionBehind, memberFor, membersBeyondProxy } from './woven-members.js';

/** A woven class, module or object literal, or the woven side of a bean. */
export class WovenView implements AdvisedView {
  readonly name: string;
  readonly type: Class;
  readonly subject: Subject;
  readonly members: readonly Member[];
  readonly exemption: string | undefined;
  readonly #loom: Loom;
  readonly #bean: Bean | undefined;

  constructor(loom: Loom, type: Class, members?: readonly Member[], bean?: Bean) {
    this.#loom = loom;
    this.#bean = bean;
    this.type = placed(type);
    this.name = qualifiedName(type);
    this.subject = { ...subjectOf(type, bean), isWoven: true };
    this.members = members ?? [
      ...membersOf(type).flatMap((each) => (this.isWoven(each) ? loom.placeOf(type, each, undefined)[1] : [])),
      ...membersBeyondProxy(type),
    ];
    this.exemption = loom.all.whyExempt(type, undefined);
  }

  get otherAdvice(): readonly Interceptor[] {
    return this.#loom.adviceFor(this.#bean).list.interceptors;
  }

  isWoven(member: Member): boolean {
    return isStandIn(this.type) || this.#loom.isWoven(member);
  }

  adviceAt(member: Member): MatchedAdvice[] {
    const { advice } = this.#loom.matchesAt(this.type, member, this.#bean);
    return advice.filter(({ interceptor }) => !interceptor.isSynthetic && !isTooLateFor(member, interceptor));
  }

  isMatchedBy(interceptor: Interceptor): boolean {
    const eligible = new EligibleAdvice(this.subject, [], []);
    return this.members.some((member) => eligible.applies(interceptor, member) && !this.#whyExempt(member));
  }

  whyNot(interceptor: Interceptor, member: Member): string {
    const exemption = this.#whyExempt(member) ?? this.exemption;
    const [subject, own] = this.#loom.placeOf(this.type, member, this.#bean);
    const mismatch = new EligibleAdvice({ ...subject, isWoven: true }, [], []).whyNot(interceptor, own);
    if (mismatch !== undefined) return mismatch;
    if (exemption !== undefined) return `The pointcut matches, but ${memberLabel(own)} is never advised: ${exemption}.`;
    return isTooLateFor(member, interceptor)
      ? "The pointcut matches, but the advice is async, and 'new' cannot wait."
      : 'The pointcut matches, but the weaver does not have that advice now, or runs it already for another owner.';
  }

  whyLeftOut(name: MemberName): string | undefined {
    const reason = whyNameIsNotWoven(this.name, String(name), true);
    return reason && ` ${reason}`;
  }

  #whyExempt(member: Member): string | undefined {
    return this.exemption === undefined
      ? this.#loom.all.whyExempt(member.declaringType, functionBehind(member))
      : undefined;
  }
}

/** All that is woven and has been loaded. A class is known once it has been defined. */
export function wovenViews(loom: Loom): WovenView[] {
  const types = new Set<Class>();
  // A module that was run again stands for its earlier runs.
  for (const module of new Map(wovenModules().map((each) => [each.id, each])).values()) {
    for (const fn of functionsOf(module)) {
      const holder = module.held[fn.home];
      if (holder !== undefined || fn.homeKind !== 'class') types.add(ownerOf(fn, holder).type);
    }
  }
  return Array.from(types, (type) => new WovenView(loom, type)).filter(({ members }) => members.length > 0);
}

/** The view and the member that one woven function is. */
export function viewOfFunction(loom: Loom, fn: WovenFunction): [WovenView, Member] {
  const owner = ownerOf(fn, fn.module.held[fn.home]);
  const view = new WovenView(loom, owner.type);
  const name = fn.flags & SITE.constructs ? 'constructor' : fn.name;
  const listed = view.members.find((member) => functionBehind(member) === fn && member.name !== 'constructor');
  return [view, listed ?? memberFor({ fn, name: name ?? '[computed]', ...owner }, owner.type)];
}
