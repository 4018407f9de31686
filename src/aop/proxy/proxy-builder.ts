import { cachedPerClass } from '../../metadata/class-record.js';
import type { Member } from '../../metadata/members.js';
import type { Class, Type } from '../../metadata/types.js';
import type { ProxyOptions } from '../proxy-options.js';
import type { TargetSource } from '../target-source.js';
import { givesFunctions } from '../target-sources.js';
import type { AdviceList } from './advice-list.js';
import { createEsProxy } from './es-proxy.js';
import { declaresInterfaces } from './exposed-members.js';
import { ownSlotsOf } from './own-members.js';
import { proxyClassFor, type ProxyClass } from './proxy-class.js';
import { ProxyState, stateOf, type ProxySubject } from './proxy-state.js';
import { hookTarget } from './self-invocation.js';
import { createSubclassProxy } from './subclass-proxy.js';
import {
  membersIn,
  slotsOf,
  targetClassDeclaredAs,
  targetClassFor,
  targetClassOf,
  type TargetClass,
} from './target-class.js';

/** A proxy whose advice has been matched, and that is not yet made. */
export class ProxyBuilder {
  readonly proxyClass: ProxyClass;
  readonly #target: object | undefined;
  readonly #source: TargetSource | undefined;
  readonly #options: ProxyOptions;
  readonly #beanName: string | undefined;
  readonly #first: ProxyState | undefined;
  #subject: ProxySubject | undefined;

  /**
   * Takes either a target or a source. `type` is the class of a target that hides it, and `declared` what it is injected as.
   * `first` is a proxy that the target has already.
   */
  constructor(
    behind:
      | { readonly target: object; readonly type?: Class | undefined; readonly declared?: readonly Type[] | undefined }
      | { readonly source: TargetSource },
    advice: AdviceList,
    options: ProxyOptions,
    beanName: string | undefined,
    first?: ProxyState,
  ) {
    this.#first = first;
    this.#target = 'target' in behind ? behind.target : undefined;
    this.#source = 'source' in behind ? behind.source : undefined;
    this.#options = options;
    this.#beanName = beanName;
    const type = 'source' in behind ? behind.source.type : behind.type;
    const own = type ? targetClassFor(type) : targetClassBehind(this.#target!);
    const declared = 'declared' in behind ? behind.declared : undefined;
    const targetClass = targetClassDeclaredAs(own, declared);
    this.proxyClass = proxyClassFor({
      advice,
      targetClass,
      options,
      beanName,
      fetchesTarget: this.#source !== undefined,
      first: first?.proxyClass,
    });
  }

  /** The members of the class, and those of this very target. */
  get members(): Member[] {
    return membersIn(this.proxyClass.exposed.slots, this.#subjectOnce().own);
  }

  /** Whether any advice or introduction applies. */
  get isNeeded(): boolean {
    const { eligible, isNeeded } = this.proxyClass;
    if (isNeeded || eligible.isEmpty) return isNeeded;
    const { own } = this.#subjectOnce();
    return own !== undefined && membersIn(own).some((member) => eligible.touches(member));
  }

  /** A `shell` is an empty object that others hold already. It becomes the proxy, of the subclass kind. */
  build(shell?: object): object {
    const state = new ProxyState(this.proxyClass, this.#subjectOnce(), this.#options, this.#beanName);
    const proxy = shell || this.#wantsSubclass() ? createSubclassProxy(state, shell) : createEsProxy(state);
    if (this.#options.selfInvocation) hookTarget(state);
    this.proxyClass.request.advice.announce(this.proxyClass.exposed.type, this.#beanName, this.#target);
    return proxy;
  }

  #subjectOnce(): ProxySubject {
    if (this.#subject !== undefined) return this.#subject;
    const target = this.#target;
    const { visible } = this.proxyClass.exposed;
    const inner = stateOf(target);
    let own = inner ? inner.own : target && ownSlotsOf(target, this.proxyClass.request.targetClass);
    // A first proxy has seen the target's arrow functions before its hooks took their place.
    if (this.#first?.own !== undefined) own = new Map([...(own ?? []), ...this.#first.own]);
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
    const { type } = this.proxyClass.exposed;
    // A subclass would list the keys of whichever target an inner proxy has now.
    const isFixed = target !== undefined && stateOf(target)?.source === undefined;
    // A subclass would show the class that its target hides.
    return (
      isFixed && type !== Object && !declaresInterfaces(type) && Object.getPrototypeOf(target) !== Object.prototype
    );
  }
}

/** A proxy of a proxy has the members that the inner one shows, not those of its generated prototype. */
function targetClassBehind(target: object): TargetClass {
  const exposed = stateOf(target)?.proxyClass.exposed;
  return exposed === undefined ? targetClassOf(target) : seenFromOutside(exposed);
}

// To the outer proxy, an introduced member is one more member of its target.
const seenFromOutside = cachedPerClass(({ type, prototype, slots }: TargetClass): TargetClass => ({
  type,
  prototype,
  slots: slotsOf(membersIn(slots)),
}));
