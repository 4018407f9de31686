import { AdviceHolder } from '../aop/advice-holder.js';
import { Advisor } from '../aop/advisor.js';
import { aspectClassOf } from '../aop/aspect/given-aspect.js';
import type { AdviceList } from '../aop/proxy/advice-list.js';
import { diagnose } from '../auto-proxy/checks/diagnose.js';
import { reviewPointcutNames } from '../auto-proxy/checks/doubtful-names.js';
import { Survey } from '../auto-proxy/explain/survey.js';
import { theLoom, type Loom } from '../auto-proxy/weaving/loom.js';
import { whyWeavingIsOff } from '../auto-proxy/weaving/why-not-woven.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { isObject, notAType } from '../metadata/types.js';
import type { Finding } from '../runtime/logger.js';
import { explainWoven, type WeaverExplanation } from './explain.js';
import { creatorOfWeaver } from './weaver-host.js';

/** How long woven code gets to load after the first advice, in milliseconds, before the weaver warns that there is none. */
const PATIENCE = 2000;

/** The advice on woven code, for the whole process. A change applies at once, to code that is loaded before or after. */
export class Weaver extends AdviceHolder<object> {
  readonly #loom: Loom = theLoom();
  #isWatching: boolean = false;

  /** Removes an advice function or object, an advisor or an aspect. A call in flight keeps its advice. */
  removeAdvice(advice: object): this {
    if (!isObject(advice)) throw notAType('The argument of removeAdvice()', advice, 'the advice that was added');
    this.#loom.own = this.advice.without(advice instanceof Advisor ? advice.advice : advice);
    return this;
  }

  /**
   * The advice that runs at a function, and for all other advice the reason why not. It takes the function, its name as
   * in a pointcut, or a class or an object and the name of a method.
   */
  explain(subject: object | string, method?: string | symbol): WeaverExplanation {
    return explainWoven(this.#loom, subject, method);
  }

  /** Looks for the usual reasons why advice does not run as meant, in the code that has been loaded. */
  diagnose(): Finding[] {
    const off = this.#offFinding();
    if (off !== undefined) return [off];
    const creator = creatorOfWeaver(this.advice.groups);
    reviewPointcutNames(creator, diagnose(creator));
    return diagnose(creator);
  }

  /** @internal For the command. */
  async survey(): Promise<Survey> {
    return new Survey(creatorOfWeaver(this.advice.groups), undefined);
  }

  /** @internal */
  protected get advice(): AdviceList {
    return this.#loom.own;
  }

  /** @internal */
  protected set advice(advice: AdviceList) {
    const introducing = advice.groups.find(({ introductions }) => introductions.length > 0);
    if (introducing !== undefined) {
      throw new BeanweaveError(
        'INVALID_INTRODUCTION',
        `${aspectClassOf(introducing.source).name} has @DeclareParents, and the weaver adds no members to a class. ` +
          'Give that aspect to a ProxyFactory or a context.',
      );
    }
    this.#loom.own = advice;
    this.#watch();
  }

  #offFinding(): Finding | undefined {
    const why = whyWeavingIsOff();
    return why === undefined ? undefined : { code: 'no-effect', message: `The weaver's advice cannot run. ${why}` };
  }

  /** Code that was woven at build time may be imported later, so this cannot be an error at once. */
  #watch(): void {
    if (this.#isWatching || this.#offFinding() === undefined) return;
    this.#isWatching = true;
    const check = (): void => {
      globalThis.process?.off?.('exit', check);
      const off = this.advice.groups.length > 0 ? this.#offFinding() : undefined;
      this.#isWatching = false;
      if (off !== undefined) this.#loom.log.finding(off.code, off.message);
    };
    setTimeout(check, PATIENCE).unref?.();
    globalThis.process?.on?.('exit', check);
  }
}

/** The one weaver. Every copy of the package in a process has the same advice in it. */
export const weaver: Weaver = new Weaver();
