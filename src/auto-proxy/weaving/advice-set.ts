import { aspectClassOf } from '../../aop/aspect/given-aspect.js';
import type { MatchedAdvice } from '../../aop/chain/link-chain.js';
import type { Interceptor } from '../../aop/interceptor.js';
import { AdviceList } from '../../aop/proxy/advice-list.js';
import { EligibleAdvice } from '../../aop/proxy/eligible-advice.js';
import type { Matches } from '../../aop/proxy/woven-members.js';
import { isSubtype } from '../../metadata/lineage.js';
import { isConstructor, type Member } from '../../metadata/members.js';
import type { Class, Type } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import { compileNameFilter } from '../../pointcut/name-filter.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE } from '../../runtime/woven-format.js';
import { isAdviceClass } from '../advice-beans.js';
import { functionOfAdvice } from './advice-source.js';
import { apartFrom, areRivals, type Sourced } from './same-advice.js';
import { wovenFunctionOf, type WovenFunction } from './woven-functions.js';

/** The advice of the weaver and of some applications, as one list. Advice that two of them have runs once, as the earlier has it. */
export class AdviceSet {
  readonly list: AdviceList;
  readonly namesConstructors: boolean;
  readonly #nameFilters: readonly ((name: string) => boolean)[];
  readonly #origins: Map<Interceptor, Sourced & { readonly position: number }> = new Map();
  readonly #adviceFunctions: Set<WovenFunction | undefined> = new Set();
  readonly #aspectClasses: Set<Class> = new Set();

  constructor(lists: readonly AdviceList[]) {
    this.list = new AdviceList([...new Set(lists.flatMap(({ groups }) => groups))]);
    const matchers = [...this.list.interceptors, ...this.list.flows].map(({ matcher }) => matcher);
    this.namesConstructors = matchers.some((matcher) => matcher?.namesConstructors);
    this.#nameFilters = matchers.map((matcher) => (matcher ? compileNameFilter(matcher.expression) : () => true));
    for (const [position, list] of lists.entries()) {
      for (const { source, interceptors } of list.groups) {
        for (const interceptor of interceptors) {
          if (!this.#origins.has(interceptor)) this.#origins.set(interceptor, { interceptor, source, position });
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
    // Each is asked by itself, so none need pass the bean test first.
    const eligible = new EligibleAdvice(subject, [], []);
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
    const all = this.list.interceptors.flatMap((each) => matched.find(({ interceptor }) => interceptor === each) ?? []);
    const advice = all.flatMap((each) => {
      const own = this.#origins.get(each.interceptor)!;
      const goesFirst = ({ interceptor }: MatchedAdvice): boolean => {
        const other = this.#origins.get(interceptor)!;
        return other.position < own.position && areRivals(own, other);
      };
      return apartFrom(each, all.filter(goesFirst));
    });
    return { advice, flows: found.flatMap(({ eligible, member }) => eligible.flowsAt(member)) };
  }

  sourceOf(interceptor: Interceptor): object {
    return this.#origins.get(interceptor)!.source;
  }
}

/** Whether a constructor would have to wait for it. */
export function isTooLateFor(member: Member, { kind, isAsync }: Interceptor): boolean {
  return isConstructor(member) && isAsync === true && (kind === 'around' || kind === 'before');
}
