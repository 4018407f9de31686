import type { Member } from '../../metadata/members.js';
import type { AnyFunction, MemberName } from '../../metadata/types.js';
import { canGenerateCode } from '../../runtime/code-generation.js';
import { closureSteps } from '../chain/closure-steps.js';
import { GeneratedSteps } from '../chain/generated-steps.js';
import { linkChain } from '../chain/link-chain.js';
import { signatureOf } from '../chain/method-signature.js';
import type { Step, StepKit } from '../chain/step.js';
import { introducedStep, memberStep } from '../chain/target-steps.js';
import type { ProxyOptions } from '../proxy-options.js';
import type { AdviceList } from './advice-list.js';
import { membersIn, type Layout } from './layout.js';
import { surfaceOf, type Surface } from './surface.js';
import { Weaving } from './weaving.js';

/** All that a plan depends on. */
export interface PlanRequest {
  readonly advice: AdviceList;
  readonly layout: Layout;
  readonly options: ProxyOptions;
  readonly beanName: string | undefined;
  /** Whether each call gets its target from a source. */
  readonly fetchesTarget: boolean;
}

/** What proxies of one class with one list of advice share: the matches, and the chains, linked on first use. */
export class Plan {
  readonly request: PlanRequest;
  readonly surface: Surface;
  readonly weaving: Weaving;
  /** The prototype of its subclass proxies, made with the first of them. */
  subclass: object | undefined;
  #isNeeded: boolean | undefined;
  #chains: WeakMap<Member, WeakMap<object, Step>> | undefined;

  constructor(request: PlanRequest) {
    const { advice, layout, options, beanName } = request;
    const { type } = layout;
    const introductions = advice.introductions.filter(({ matcher }) => matcher?.couldMatch({ type }) ?? true);
    this.request = request;
    this.surface = surfaceOf(layout, introductions, options.interfacesOnly === true);
    this.weaving = new Weaving(
      { type, beanName, introduced: this.surface.introduced },
      advice.interceptors,
      advice.flows,
    );
  }

  /** Whether the class gains anything from a proxy. An instance may still have advised members of its own. */
  get isNeeded(): boolean {
    const { surface, weaving } = this;
    return (this.#isNeeded ??=
      surface.introduced.length > 0 ||
      (!weaving.isEmpty && membersIn(surface.slots).some((member) => weaving.touches(member))));
  }

  get generatesCode(): boolean {
    return this.request.options.codeGeneration !== false && canGenerateCode();
  }

  kitFor(name: MemberName): StepKit {
    return this.generatesCode ? new GeneratedSteps(this.surface.type, name) : closureSteps;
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
    const { request, surface, weaving } = this;
    const kit = this.kitFor(member.name);
    const introduction = surface.slots.get(member.name)?.introduction;
    const last = memberStep(kit, member, fn);
    const description = {
      member,
      signature: signatureOf(surface.type, member),
      fetchesTarget: request.fetchesTarget,
      exposesProxy: request.options.exposeProxy === true,
      flows: weaving.flowsAt(member),
      advice: weaving.adviceAt(member),
    };
    return linkChain(kit, description, introduction ? introducedStep(introduction, last) : last);
  }
}

const plans = new WeakMap<AdviceList, WeakMap<Layout, Map<number | string, Plan>>>();

/** The plan for a request. Pointcuts are matched once per class, or per bean name where one of them looks at it. */
export function planFor(request: PlanRequest): Plan {
  const { advice, layout, options } = request;
  if (!plans.has(advice)) plans.set(advice, new WeakMap());
  const byLayout = plans.get(advice)!;
  if (!byLayout.has(layout)) byLayout.set(layout, new Map());
  const variants = byLayout.get(layout)!;
  const flags =
    (request.fetchesTarget ? 1 : 0) +
    (options.interfacesOnly ? 2 : 0) +
    (options.exposeProxy ? 4 : 0) +
    (options.selfInvocation ? 8 : 0) +
    (options.codeGeneration === false ? 16 : 0);
  const key = advice.usesBeanName && request.beanName !== undefined ? `${flags} ${request.beanName}` : flags;
  let plan = variants.get(key);
  if (plan === undefined) variants.set(key, (plan = new Plan(request)));
  return plan;
}
