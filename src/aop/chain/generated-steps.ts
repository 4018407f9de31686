import { TWIN_KEY } from '../../metadata/twin-parameters.js';
import type { AnyFunction, Class, MemberName } from '../../metadata/types.js';
import { literal } from '../../runtime/code-generation.js';
import { leaveUnstarted } from '../../runtime/lazy/leaving.js';
import { isPromise } from '../../runtime/promises.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction, Twin } from '../interceptor.js';
import { afterSettling, awaitBefore, isUndecided, takeAfter } from './async-rules.js';
import { instantiate } from './code-cache.js';
import { Invocation } from './invocation.js';
import { StaticPart } from './static-part.js';
import {
  collect,
  FRAME,
  INLINE_ARGUMENTS,
  type EntryParts,
  type AdviceAtMethod,
  type Step,
  type StepKit,
} from './step.js';

const CALL = 'frame, args, a0, a1, a2';

/**
 * The steps of `closure-steps.ts`, compiled for one method, so that each call site in them sees one class and one
 * advice and can be inlined. Nothing of the user's enters the source: names and functions are passed in as values.
 */
export class GeneratedSteps implements StepKit {
  readonly #type: Class;
  readonly #name: MemberName;
  #position: number = 0;
  /**
   * The last twin's step, and the same as a bound function, for the next twin to call. That has no bytecode to spend V8's
   * budget for inlining on, but no code of its own to start from once the budget is spent. So the two kinds take turns.
   */
  #lastTwin: { readonly step: Step; readonly short: Step } | undefined;

  constructor(type: Class, name: MemberName) {
    this.#type = type;
    this.#name = name;
  }

  entry({ chain, proxyClass, owner, detour }: EntryParts): AnyFunction {
    return this.#make(
      { chain, proxyClass, owner, detour, collect, FRAME },
      `return function (a0, a1, a2) {
        const frame = ${owner === undefined ? 'this?.[FRAME]' : 'this === owner.proxy ? owner : undefined'};
        if (frame === undefined || frame.proxyClass !== proxyClass) return detour(this, new.target, ...arguments);
        return chain(frame, arguments.length > ${INLINE_ARGUMENTS} ? collect(...arguments) : arguments.length, a0, a1, a2);
      };`,
    );
  }

  invoke(name: MemberName, fn: AnyFunction | undefined): Step {
    // A callable client may have a `call` of its own.
    const start = fn?.call === Function.prototype.call ? 'fn.call(' : 'Function.prototype.call.call(fn, ';
    const call = (list: string): string => (fn === undefined ? `target[name](${list})` : `${start}target, ${list})`);
    return this.#step(
      { name, fn },
      `const target = frame.target;
      const result = args === 0 ? ${call('')} : args === 1 ? ${call('a0')} : args === 2 ? ${call('a0, a1')}
        : args === 3 ? ${call('a0, a1, a2')} : ${call('...args')};
      return (typeof result === 'object' || typeof result === 'function') && result === target ? frame.proxy : result;`,
    );
  }

  advise(kind: AdviceKind, advice: AdviceFunction, needsJoinPoint: boolean, where: AdviceAtMethod, next: Step): Step {
    const values = {
      kind,
      advice,
      where,
      next,
      Invocation,
      isPromise,
      isUndecided,
      takeAfter,
      leaveUnstarted,
      awaitBefore,
      afterSettling,
    };
    return this.#step(values, adviceSource(kind, needsJoinPoint ? `new Invocation(where, ${CALL})` : 'undefined'));
  }

  twin({ advice, bound }: Twin, where: AdviceAtMethod): Step {
    const readers = Object.fromEntries(bound.map((read, index) => [`read${index}`, read]));
    const values = bound.map((read, index) => {
      if (typeof read !== 'number') return `read${index}(part.at(${CALL}))`;
      return read >= 0 && read < INLINE_ARGUMENTS ? `a${read}` : `part.at(${CALL}).args.at(${read})`;
    });
    const part = new StaticPart(where);
    const next = this.#lastTwin?.step === where.proceed ? this.#lastTwin.short : where.proceed;
    const step = this.#step(
      { advice, part, next, ...readers },
      `return advice(${['part', ...values, literal(TWIN_KEY)].join(', ')}, next, ${CALL});`,
    );
    if (next === where.proceed && bound.length === 0)
      this.#lastTwin = { step, short: Function.prototype.bind.call(advice, undefined, part, TWIN_KEY, next) };
    return step;
  }

  promise(step: Step): Step {
    return this.#step(
      { step },
      `try { return Promise.resolve(step(${CALL})); } catch (error) { return Promise.reject(error); }`,
    );
  }

  #step(values: Record<string, unknown>, body: string): Step {
    return this.#make(values, `return (${CALL}) => { ${body} };`);
  }

  #make<T>(values: Record<string, unknown>, body: string): T {
    return instantiate(this.#type, `${String(this.#name)} ${this.#position++}`, values, body);
  }
}

function adviceSource(kind: AdviceKind, jp: string): string {
  if (kind === 'around') return `return advice(${jp});`;
  if (kind === 'before') {
    return `const outcome = advice(${jp});
      if (outcome !== undefined && isUndecided(outcome)) return awaitBefore(outcome, where, next, ${CALL});
      return next(${CALL});`;
  }
  const run = (value: string): string =>
    `{ const outcome = advice(${kind === 'after' ? jp : `${jp}, ${value}`}); if (outcome !== undefined) takeAfter(outcome, ${value}, where, ${CALL}); }`;
  const proceed = `result = next(${CALL});`;
  return `let result;
    ${kind === 'afterReturning' ? proceed : `try { ${proceed} } catch (error) { ${run('error')} throw error; }`}
    if (typeof result === 'object' && isPromise(result)) return afterSettling(result, kind, advice, ${jp}, where, ${CALL});
    ${kind === 'afterThrowing' ? '' : `try ${run('result')} catch (error) { leaveUnstarted(result); throw error; }`}
    return result;`;
}
