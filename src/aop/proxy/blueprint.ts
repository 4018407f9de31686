import { cachedPerClass } from '../../metadata/class-record.js';
import type { Member } from '../../metadata/members.js';
import type { ProxyOptions } from '../proxy-options.js';
import type { TargetSource } from '../target-source.js';
import { givesFunctions } from '../target-sources.js';
import type { AdviceList } from './advice-list.js';
import { createEsProxy } from './es-proxy.js';
import { layoutOf, layoutOfClass, membersIn, slotsOf, type Layout } from './layout.js';
import { ownSlotsOf } from './own-members.js';
import { planFor, type Plan } from './plan.js';
import { ProxyState, stateOf, type ProxySubject } from './proxy-state.js';
import { hookTarget } from './self-invocation.js';
import { createSubclassProxy } from './subclass-proxy.js';
import { declaresInterfaces } from './surface.js';

/** A proxy that has been planned, and not yet made. */
export class Blueprint {
  readonly plan: Plan;
  readonly #target: object | undefined;
  readonly #source: TargetSource | undefined;
  readonly #options: ProxyOptions;
  readonly #beanName: string | undefined;
  #subject: ProxySubject | undefined;

  /** Takes either a target or a source. */
  constructor(
    behind: { readonly target: object } | { readonly source: TargetSource },
    advice: AdviceList,
    options: ProxyOptions,
    beanName: string | undefined,
  ) {
    this.#target = 'target' in behind ? behind.target : undefined;
    this.#source = 'source' in behind ? behind.source : undefined;
    this.#options = options;
    this.#beanName = beanName;
    const layout = this.#source ? layoutOfClass(this.#source.type) : layoutOfTarget(this.#target!);
    this.plan = planFor({ advice, layout, options, beanName, fetchesTarget: this.#source !== undefined });
  }

  /** The members of the class, and those of this very target. */
  get members(): Member[] {
    return membersIn(this.plan.surface.slots, this.#subjectOnce().own);
  }

  /** Whether any advice or introduction applies. */
  get isNeeded(): boolean {
    const { weaving, isNeeded } = this.plan;
    if (isNeeded || weaving.isEmpty) return isNeeded;
    const { own } = this.#subjectOnce();
    return own !== undefined && membersIn(own).some((member) => weaving.touches(member));
  }

  /** A `shell` is an empty object that others hold already. It becomes the proxy, of the subclass kind. */
  build(shell?: object): object {
    const state = new ProxyState(this.plan, this.#subjectOnce(), this.#options, this.#beanName);
    const proxy = shell || this.#wantsSubclass() ? createSubclassProxy(state, shell) : createEsProxy(state);
    if (this.#options.selfInvocation) hookTarget(state);
    this.plan.request.advice.announce(this.plan.surface.type, this.#beanName, this.#target);
    return proxy;
  }

  #subjectOnce(): ProxySubject {
    if (this.#subject !== undefined) return this.#subject;
    const target = this.#target;
    const { visible } = this.plan.surface;
    const inner = stateOf(target);
    let own = inner ? inner.own : target && ownSlotsOf(target, this.plan.request.layout);
    if (own !== undefined && visible !== undefined) own = new Map([...own].filter(([name]) => visible.has(name)));
    return (this.#subject = { target, own, source: this.#source });
  }

  #wantsSubclass(): boolean {
    const { strategy = 'auto' } = this.#options;
    const target = this.#target;
    // Only an ES Proxy can be called, or pass for an array.
    if (typeof target === 'function' || Array.isArray(target) || ArrayBuffer.isView(target)) return false;
    if (givesFunctions(this.#source)) return false;
    if (strategy !== 'auto') return strategy === 'subclass';
    const { type } = this.plan.surface;
    // A subclass would list the keys of whichever target an inner proxy has now.
    const isFixed = target !== undefined && stateOf(target)?.source === undefined;
    return isFixed && type !== Object && !declaresInterfaces(type);
  }
}

/** A proxy of a proxy has the members that the inner one shows, not those of its generated prototype. */
function layoutOfTarget(target: object): Layout {
  const surface = stateOf(target)?.plan.surface;
  return surface === undefined ? layoutOf(target) : seenFromOutside(surface);
}

// To the outer proxy, an introduced member is one more member of its target.
const seenFromOutside = cachedPerClass(({ type, prototype, slots }: Layout): Layout => ({
  type,
  prototype,
  slots: slotsOf(membersIn(slots)),
}));
