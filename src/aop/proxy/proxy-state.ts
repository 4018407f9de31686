import type { Member } from '../../metadata/members.js';
import { isObject, type AnyFunction, type MemberName } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import type { ProxyFrame } from '../chain/step.js';
import type { ProxyOptions } from '../proxy-options.js';
import type { TargetSource } from '../target-source.js';
import { checkTarget, hasLeftType } from '../target-sources.js';
import { membersIn, type Slot, type Slots } from './target-class.js';
import type { ProxyClass } from './proxy-class.js';

/** A function that one proxy hands out in place of one of its target's. */
export interface Wrapper {
  readonly member: Member;
  /** What the target held when this was made. Absent when each call looks the method up. */
  readonly held: AnyFunction | undefined;
  readonly entry: AnyFunction;
  /** The first wrapper under this name, which is used again when a test spy is taken off. */
  readonly first: Wrapper | undefined;
}

/** All that belongs to one proxy. */
export class ProxyState implements ProxyFrame {
  /** Absent when it comes from the source. */
  readonly target: object | undefined;
  readonly source: TargetSource | undefined;
  readonly beanName: string | undefined;
  readonly options: ProxyOptions;
  readonly own: Slots | undefined;
  proxy!: object;
  /** Replaced when advice is added or removed. */
  proxyClass: ProxyClass;
  wrappers: Map<MemberName, Wrapper> | undefined;

  constructor(proxyClass: ProxyClass, subject: ProxySubject, options: ProxyOptions, beanName: string | undefined) {
    this.target = subject.target;
    this.source = subject.source;
    this.own = subject.own;
    this.beanName = beanName;
    this.options = options;
    this.proxyClass = proxyClass;
  }

  // Libraries that wrap whatever they reach in proxies of their own, such as Vue, leave a tagged object alone.
  get [Symbol.toStringTag](): string {
    return 'ProxyState';
  }

  slot(name: MemberName): Slot | undefined {
    return this.own?.get(name) ?? this.proxyClass.exposed.slots.get(name);
  }

  /** Whether a slot holds without a look at the target. A swapped-in target of another class has members of its own. */
  vouchesFor(slot: Slot): boolean {
    return this.source === undefined || slot.introduction !== undefined || !hasLeftType(this.source);
  }

  shows(name: MemberName): boolean {
    return this.proxyClass.exposed.visible?.has(name) ?? true;
  }

  isInheritedBy(receiver: object): boolean {
    return receiver !== this.proxy && Object.prototype.isPrototypeOf.call(this.proxy, receiver);
  }

  /** The members of the class, and those of this very target. */
  get members(): Member[] {
    return membersIn(this.proxyClass.exposed.slots, this.own);
  }

  /** Does something that is not a call, such as reading a field, with the current target. */
  withTarget<Result>(work: (target: object) => Result): Result {
    const { source } = this;
    if (source === undefined) return work(this.target!);
    const target = checkTarget(source.getTarget());
    try {
      return work(target);
    } finally {
      source.releaseTarget?.(target);
    }
  }
}

/** What stands behind a proxy: a target with its own members, or a source. */
export interface ProxySubject {
  readonly target: object | undefined;
  readonly own: Slots | undefined;
  readonly source: TargetSource | undefined;
}

const states = shared('proxies', () => new WeakMap<object, ProxyState>());

export function adopt(state: ProxyState, proxy: object): void {
  state.proxy = proxy;
  states.set(proxy, state);
}

export function stateOf(value: unknown): ProxyState | undefined {
  return isObject(value) ? states.get(value) : undefined;
}

/** The object behind any number of proxies. One over a source has no lasting target, and is given as it is. */
export function ultimateTarget<T>(value: T): T {
  const target = stateOf(value)?.target;
  return target === undefined ? value : ultimateTarget(target as T);
}
