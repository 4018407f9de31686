import type { Member } from '../../metadata/members.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { canGenerateCode } from '../../runtime/code-generation.js';
import { wovenModules } from '../../runtime/woven-format.js';
import { closureSteps } from '../chain/closure-steps.js';
import { GeneratedSteps } from '../chain/generated-steps.js';
import { linkChain } from '../chain/link-chain.js';
import { signatureOf } from '../chain/method-signature.js';
import type { Step, StepKit } from '../chain/step.js';
import { introducedStep, memberStep } from '../chain/target-steps.js';
import type { ProxyOptions } from '../proxy-options.js';
import type { AdviceList } from './advice-list.js';
import { membersIn, type TargetClass } from './target-class.js';
import { exposedMembersOf, type ExposedMembers } from './exposed-members.js';
import { EligibleAdvice } from './eligible-advice.js';
import { chainBesideWeaver } from './woven-members.js';

/** All that a proxy class depends on. */
export interface ProxyClassRequest {
  readonly advice: AdviceList;
  readonly targetClass: TargetClass;
  readonly options: ProxyOptions;
  readonly beanName: string | undefined;
  /** Whether each call gets its target from a source. */
  readonly fetchesTarget: boolean;
  /** That of the proxy which the target has already, whose advice is kept. */
  readonly first?: ProxyClass | undefined;
}

/** What proxies of one class with one list of advice share: the matches, and the chains, linked on first use. */
export class ProxyClass {
  readonly request: ProxyClassRequest;
  readonly exposed: ExposedMembers;
  readonly eligible: EligibleAdvice;
  /** The prototype of its subclass proxies, made with the first of them. */
  subclass: object | undefined;
  #isNeeded: boolean | undefined;
  #advised: WeakMap<Member, boolean> | undefined;
  #chains: WeakMap<Member, WeakMap<object, Step>> | undefined;

  constructor(request: ProxyClassRequest) {
    const { advice, targetClass, options, beanName } = request;
    const { type, declared } = targetClass;
    const { introductions: offered } = advice;
    const introductions =
      offered.length === 0 ? offered : offered.filter(({ matcher }) => matcher?.couldMatch({ type, declared }) ?? true);
    if (wovenModules().length > 0) for (const each of classChain(type)) weavingState.proxied.add(each);
    this.request = request;
    this.exposed = exposedMembersOf(targetClass, introductions, options.interfacesOnly === true);
    this.eligible = new EligibleAdvice(
      { type, beanName, declared, introduced: this.exposed.introduced },
      advice.interceptors,
      advice.flows,
      request.first?.eligible,
    );
  }

  /** Whether the class gains anything from a proxy. An instance may still have advised members of its own. */
  get isNeeded(): boolean {
    const { exposed, eligible } = this;
    return (this.#isNeeded ??=
      exposed.introduced.length > 0 ||
      (!eligible.isEmpty && membersIn(exposed.slots).some((member) => eligible.touches(member))));
  }

  /** It is asked at each read of a bound function. */
  isAdvised(member: Member): boolean {
    const known = (this.#advised ??= new WeakMap());
    if (!known.has(member)) known.set(member, this.eligible.touches(member));
    return known.get(member)!;
  }

  get generatesCode(): boolean {
    return this.request.options.codeGeneration !== false && canGenerateCode();
  }

  kitFor(name: MemberName): StepKit {
    return this.generatesCode ? new GeneratedSteps(this.exposed.type, name) : closureSteps;
  }

  /** The chain of a member. It ends in `fn` or, without one, in whatever the target has at the time of the call. */
  chainOf(member: Member, fn: AnyFunction | undefined): Step {
    const chains = (this.#chains ??= new WeakMap());
    if (!chains.has(member)) chains.set(member, new WeakMap());
    const byEnd = chains.get(member)!;
    let chain = byEnd.get(fn ?? member);
    if (chain === undefined) byEnd.set(fn ?? member, (chain = this.#link(member, fn)));
    return chain;
  }

  #link(member: Member, fn: AnyFunction | undefined): Step {
    const { request, exposed, eligible } = this;
    const kit = this.kitFor(member.name);
    const introduction = exposed.slots.get(member.name)?.introduction;
    const last = memberStep(kit, member, fn);
    const own = signatureOf(exposed.type, member);
    const { fetchesTarget } = request;
    const exposesProxy = request.options.exposeProxy === true;
    return chainBesideWeaver({
      list: request.advice,
      type: exposed.type,
      member,
      signature: own,
      fn,
      knowsTarget: !fetchesTarget && introduction === undefined,
      generatesCode: this.generatesCode,
      advice: eligible.adviceAt(member),
      flows: eligible.flowsAt(member),
      last: introduction ? introducedStep(introduction, last) : last,
      link: ({ advice, flows }, end, signature = own) =>
        linkChain(kit, { member, signature, fetchesTarget, exposesProxy, flows, advice }, end),
    });
  }
}

// By variant ahead of class, since there are many classes and few variants.
type ProxyClasses = WeakMap<AdviceList, Map<number | string, WeakMap<TargetClass, ProxyClass>>>;
const firstClasses: ProxyClasses = new WeakMap();
const secondClasses = new WeakMap<ProxyClass, ProxyClasses>();

/** The proxy class for a request. Pointcuts are matched once per class, or per bean name where one of them looks at it. */
export function proxyClassFor(request: ProxyClassRequest): ProxyClass {
  const { advice, targetClass, options, first } = request;
  if (first && !secondClasses.has(first)) secondClasses.set(first, new WeakMap());
  const proxyClasses = first ? secondClasses.get(first)! : firstClasses;
  const flags =
    (request.fetchesTarget ? 1 : 0) +
    (options.interfacesOnly ? 2 : 0) +
    (options.exposeProxy ? 4 : 0) +
    (options.selfInvocation ? 8 : 0) +
    (options.codeGeneration === false ? 16 : 0);
  const key = advice.usesBeanName && request.beanName !== undefined ? `${flags} ${request.beanName}` : flags;
  let variants = proxyClasses.get(advice);
  if (variants === undefined) proxyClasses.set(advice, (variants = new Map()));
  let byTarget = variants.get(key);
  if (byTarget === undefined) variants.set(key, (byTarget = new WeakMap()));
  let proxyClass = byTarget.get(targetClass);
  if (proxyClass === undefined) byTarget.set(targetClass, (proxyClass = new ProxyClass(request)));
  return proxyClass;
}
