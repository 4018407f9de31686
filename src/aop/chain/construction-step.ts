import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import { takeAfter } from './async-rules.js';
import { Invocation } from './invocation.js';
import type { AdviceAtMethod, Step } from './step.js';

/** After advice on a constructor. What that makes is its result at once, even if it is a promise or is lazy. */
export function constructionStep(kind: AdviceKind, advice: AdviceFunction, where: AdviceAtMethod, next: Step): Step {
  return (...call) => {
    const run = (value: unknown): void => {
      const jp = new Invocation(where, ...call);
      const outcome = kind === 'after' ? advice(jp) : advice(jp, value);
      if (outcome !== value && outcome !== jp.target) takeAfter(outcome, value, where, ...call);
    };
    let made: unknown;
    try {
      made = next(...call);
    } catch (error) {
      if (kind !== 'afterReturning') run(error);
      throw error;
    }
    if (kind !== 'afterThrowing') run(made);
    return made;
  };
}
