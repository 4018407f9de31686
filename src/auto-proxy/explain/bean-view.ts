import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import type { ProxyClass } from '../../aop/proxy/proxy-class.js';
import { stateOf, type ProxyState } from '../../aop/proxy/proxy-state.js';
import { membersIn } from '../../aop/proxy/target-class.js';
import { isConstructor, isHidden, type Member } from '../../metadata/members.js';
import { compareRanks } from '../../metadata/ordering.js';
import { isObject, type Class } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import type { BeanDetails, KnownBean } from '../host.js';
import type { AdvisedView } from './advised-view.js';

/** A bean as the auto-proxy creator sees it. Looking makes no bean. */
export class BeanView implements AdvisedView {
  readonly name: string;
  readonly known: KnownBean;
  readonly details: BeanDetails;
  /** The singleton, if it has been made. */
  readonly bean: unknown;
  /** Why no advice of the host applies, whatever its pointcut says. */
  readonly exemption: string | undefined;
  /** What the host's advice comes to on this bean, whether or not the bean got it. */
  readonly proxyClass: ProxyClass;
  readonly members: readonly Member[];
  /** The proxies that it has, from outside in. */
  readonly proxies: readonly ProxyState[];
  readonly #creator: AutoProxyCreator;
  readonly #woven: AdvisedView | undefined;

  constructor(creator: AutoProxyCreator, known: KnownBean) {
    const details = creator.host.detailsOf(known.name);
    const bean = details.singleton;
    const proxies: ProxyState[] = [];
    for (let state = stateOf(bean); state !== undefined; state = stateOf(state.target)) proxies.push(state);
    const { list } = creator.adviceBeans;
    const raw = proxies.at(-1)?.target ?? bean;
    const builder = isObject(raw) ? creator.builderFor(raw, known.name, list) : undefined;
    this.#creator = creator;
    this.name = creator.host.publicName(known.name);
    this.details = details;
    this.known = known;
    this.bean = bean;
    this.proxies = proxies;
    this.proxyClass = builder?.proxyClass ?? creator.proxyClassOf(list, known.type, known.name);
    const shown = proxies[0]?.members ?? builder?.members ?? membersIn(this.proxyClass.exposed.slots);
    this.#woven = creator.weaving?.viewOfBean(this.type, shown, this.name, {
      introduced: this.proxyClass.exposed.introduced,
      declared: this.type === Object ? this.subject.declared : undefined,
    });
    this.members = this.#woven ? [...new Set([...shown, ...this.#woven.members])] : shown;
    this.exemption = creator.whyExempt(this.type, known.name);
  }

  get type(): Class {
    return this.proxyClass.exposed.type;
  }

  get subject(): Subject {
    return this.proxyClass.eligible.subject;
  }

  get isUnknown(): boolean {
    return this.bean === undefined && this.type === Object;
  }

  get otherAdvice(): readonly Interceptor[] {
    return [
      ...this.proxyClasses.flatMap(({ request }) => request.advice.interceptors),
      ...(this.#woven?.otherAdvice ?? []),
    ];
  }

  isWoven(member: Member): boolean {
    return this.#woven?.members.includes(member) === true;
  }

  /** The proxy classes that its calls go through, or will once it is made, from outside in. */
  get proxyClasses(): readonly ProxyClass[] {
    if (this.bean === undefined && this.exemption === undefined) return [this.proxyClass];
    return this.proxies.map(({ proxyClass }) => proxyClass);
  }

  /** Each reason why it was made before all advice was in place. */
  get whyEarly(): string[] {
    const missed = this.#creator.missed.filter(({ name }) => name === this.known.name).map(({ message }) => message);
    return this.details.whyEarly === undefined ? missed : [this.details.whyEarly, ...missed];
  }

  adviceAt(member: Member): MatchedAdvice[] {
    const inside = this.isWoven(member) ? this.#woven!.adviceAt(member) : [];
    const isBeyondProxy = this.isWoven(member) && (member.isStatic || isHidden(member) || isConstructor(member));
    const outside = (isBeyondProxy ? [] : this.proxyClasses)
      .flatMap(({ eligible }) => eligible.adviceAt(member))
      .filter(
        ({ interceptor }) => !interceptor.isSynthetic && !inside.some((each) => each.interceptor === interceptor),
      );
    return inside.length === 0
      ? outside
      : [...outside, ...inside].toSorted((a, b) => compareRanks(a.interceptor.rank, b.interceptor.rank));
  }

  /** Whether an interceptor's pointcut picks any of its members, whether or not the bean got that advice. */
  isMatchedBy(interceptor: Interceptor): boolean {
    const { eligible } = this.proxyClass;
    if (this.#woven?.isMatchedBy(interceptor)) return true;
    return eligible.considers(interceptor) && this.members.some((member) => eligible.applies(interceptor, member));
  }

  /** Why an interceptor that is not in a member's chain is not. */
  whyNot(interceptor: Interceptor, member: Member): string {
    if (this.isWoven(member)) return this.#woven!.whyNot(interceptor, member);
    const proxyClass = this.proxyClasses.find(({ request }) => request.advice.interceptors.includes(interceptor));
    const mismatch = (proxyClass ?? this.proxyClass).eligible.whyNot(interceptor, member);
    if (mismatch !== undefined) return mismatch;
    const matches = 'The pointcut matches, but';
    if (this.exemption !== undefined) return `${matches} '${this.name}' is never proxied: ${this.exemption}.`;
    const [early] = this.whyEarly;
    if (early !== undefined) return `${matches} it came too late. ${early}`;
    return this.proxies.length > 0
      ? `${matches} the advice was removed from this proxy.`
      : `${matches} '${this.name}' was registered as a finished object, which post-processors do not see.`;
  }
}

export function viewsOf(creator: AutoProxyCreator): BeanView[] {
  return Array.from(creator.host.beans(), (known) => new BeanView(creator, known));
}

/** What is woven and is no bean, where the host weaves. */
export function wovenViewsOf(creator: AutoProxyCreator, beans: readonly BeanView[]): AdvisedView[] {
  const types = new Set(beans.map(({ type }) => type));
  return creator.weaving?.views().filter(({ type }) => !types.has(type)) ?? [];
}

export function allViewsOf(creator: AutoProxyCreator): AdvisedView[] {
  const beans = viewsOf(creator);
  return [...beans, ...wovenViewsOf(creator, beans)];
}
