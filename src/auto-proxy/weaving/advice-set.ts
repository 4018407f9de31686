import { aspectClassOf } from '../../aop/aspect/given-aspect.js';
import type { MatchedAdvice, MatchedFlow } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { AdviceList } from '../../aop/proxy/advice-list.js';
import { EligibleAdvice } from '../../aop/proxy/eligible-advice.js';
import { isSubtype } from '../../metadata/lineage.js';
import { isConstructor, type Member } from '../../metadata/members.js';
import type { Class, Type } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { compileNameFilter } from '../../pointcut/name-filter.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE } from '../../runtime/woven-format.js';
import { isAdviceClass } from '../advice-beans.js';
import { functionOfAdvice, withLoopGuard, type StepCompiler } from './loop-guard.js';
import { wovenFunctionOf, type WovenFunction } from './woven-functions.js';

/** What happens around one woven function, from outside in. */
export interface Matches {
  readonly advice: readonly MatchedAdvice[];
  readonly flows: readonly MatchedFlow[];
}

/** The advice of the weaver and of some applications, as one list. Advice that two of them have runs once. */
export class AdviceSet {
  readonly list: AdviceList;
  readonly namesConstructors: boolean;
  readonly #nameFilters: readonly ((name: string) => boolean)[];
  readonly #origins: Map<Interceptor, { readonly source: object; readonly list: AdviceList }> = new Map();
  readonly #adviceFunctions: Set<WovenFunction | undefined> = new Set();
  readonly #aspectClasses: Set<Class> = new Set();

  constructor(lists: readonly AdviceList[]) {
    this.list = new AdviceList([...new Set(lists.flatMap(({ groups }) => groups))]);
    const matchers = [...this.list.interceptors, ...this.list.flows].map(({ matcher }) => matcher);
    this.namesConstructors = matchers.some((matcher) => matcher?.namesConstructors);
    this.#nameFilters = matchers.map((matcher) => (matcher ? compileNameFilter(matcher.expression) : () => true));
    for (const list of lists) {
      for (const { source, interceptors } of list.groups) {
        for (const interceptor of interceptors) {
          this.#origins.set(interceptor, { source, list });
          const fn = functionOfAdvice(source, interceptor);
          if (fn !== undefined) this.#adviceFunctions.add(wovenFunctionOf(fn));
          if (interceptor.aspectName !== 'advice') this.#aspectClasses.add(aspectClassOf(source));
        }
      }
    }
  }

  /** False for a function that its name alone rules out. */
  mayTouch({ name, flags }: WovenFunction): boolean {
    if (this.namesConstructors && !(flags & SITE.arrow)) return true;
    return this.#nameFilters.some((passes) => name === undefined || passes(name));
  }

  /** Why a function is never advised, whatever the pointcuts say. */
  whyExempt(type: Class, fn: WovenFunction | undefined): string | undefined {
    if (isAdviceClass(type) || this.#aspectClasses.has(type)) return 'it is an aspect or an advisor';
    return fn !== undefined && this.#adviceFunctions.has(fn) ? 'it is advice' : undefined;
  }

  hasAspect(type: Type): boolean {
    return [...this.#aspectClasses].some((each) => isSubtype(each, type));
  }

  eligibleFor(subject: Subject): EligibleAdvice {
    return new EligibleAdvice({ ...subject, isWoven: true }, this.list.interceptors, this.list.flows);
  }

  /** Whether anything happens at a member: undefined where that depends on the object that it is called on. */
  touches(member: Member): boolean | undefined {
    const subject = { type: member.declaringType, isWoven: true };
    const eligible = this.eligibleFor(subject);
    const isDescribedBelow = weavingState.inheritedNames.has(member.name);
    const answers = [...this.list.interceptors, ...this.list.flows].map((holder) => {
      const isOpen = holder.matcher && (isDescribedBelow || holder.matcher.dependsOnReceiver(subject, member));
      return isOpen ? undefined : eligible.applies(holder, member);
    });
    return answers.includes(true) || (answers.includes(undefined) ? undefined : false);
  }

  /** Takes a member or, for a function that is called with `new`, the two that it is. */
  matches(...views: readonly (readonly [Subject, Member])[]): Matches {
    const found = views.map(([subject, member]) => ({ eligible: this.eligibleFor(subject), member }));
    const matched = found.flatMap(({ eligible, member }) => eligible.adviceAt(member));
    const advice: MatchedAdvice[] = [];
    for (const interceptor of this.list.interceptors) {
      const each = matched.find((other) => other.interceptor === interceptor);
      const { source, list } = this.#origins.get(interceptor)!;
      const isRepeat = (earlier: MatchedAdvice): boolean =>
        this.#origins.get(earlier.interceptor)!.list !== list && this.isSame(earlier.interceptor, interceptor, source);
      if (each !== undefined && !advice.some(isRepeat)) advice.push(each);
    }
    return { advice, flows: found.flatMap(({ eligible, member }) => eligible.flowsAt(member)) };
  }

  /** Whether one of its interceptors is the same advice as another, which `source` supplies. */
  isSame(own: Interceptor, other: Interceptor, source: object): boolean {
    if (own === other) return true;
    return this.#origins.get(own)!.source === source && own.kind === other.kind && own.methodName === other.methodName;
  }

  guarded({ interceptor, match }: MatchedAdvice, compile: StepCompiler): MatchedAdvice {
    return { interceptor: withLoopGuard(interceptor, this.#origins.get(interceptor)!.source, compile), match };
  }
}

/** Whether a constructor would have to wait for it. */
export function isTooLateFor(member: Member, { kind, isAsync }: Interceptor): boolean {
  return isConstructor(member) && isAsync === true && (kind === 'around' || kind === 'before');
}
