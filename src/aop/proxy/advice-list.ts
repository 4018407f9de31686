import { compareRanks } from '../../metadata/ordering.js';
import type { Class } from '../../metadata/types.js';
import type { Flow } from '../../pointcut/matcher.js';
import type { Advisee, AdviceGroup, Interceptor } from '../interceptor.js';
import type { Introduction } from '../introduction.js';

/** The advice of a proxy. It never changes, so a call in flight keeps its chain, and equal lists are one object. */
export class AdviceList {
  static readonly EMPTY: AdviceList = new AdviceList([]);

  readonly groups: readonly AdviceGroup[];
  /** From outside in. */
  readonly interceptors: readonly Interceptor[];
  readonly introductions: readonly Introduction[];
  /** A flow comes after those that its own pointcut asks about. */
  readonly flows: readonly Flow[];
  readonly usesBeanName: boolean;
  readonly #listeners: readonly ((advisee: Advisee) => void)[];
  #longer: WeakMap<AdviceGroup, AdviceList> | undefined;

  constructor(groups: readonly AdviceGroup[]) {
    this.groups = groups;
    this.interceptors = groups.flatMap((added) => added.interceptors).toSorted((a, b) => compareRanks(a.rank, b.rank));
    this.introductions = groups.flatMap((added) => added.introductions);
    const flows = new Set(this.interceptors.flatMap(({ matcher }) => matcher?.flows ?? []));
    this.flows = [...flows].toSorted((a, b) => a.matcher.flows.length - b.matcher.flows.length);
    this.usesBeanName = [...this.interceptors, ...this.flows].some(({ matcher }) => matcher?.usesBeanName);
    this.#listeners = groups.flatMap(({ onAdvisee }) => onAdvisee ?? []);
  }

  /** Tells the aspects that ask for it of a proxy that has this advice. */
  announce(type: Class, beanName: string | undefined, target: object | undefined): void {
    for (const listener of this.#listeners) listener({ type, beanName, target });
  }

  with(group: AdviceGroup): AdviceList {
    let longer = (this.#longer ??= new WeakMap()).get(group);
    if (longer === undefined) this.#longer.set(group, (longer = new AdviceList([...this.groups, group])));
    return longer;
  }

  without(source: object): AdviceList {
    return this.groups.reduce((list, added) => (added.source === source ? list : list.with(added)), AdviceList.EMPTY);
  }
}
