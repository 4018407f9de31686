import {
  BeanweaveError,
  createAnnotation,
  type Annotation,
  type Class,
  type ProceedingJoinPoint,
} from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';
import { isPromise, type Work } from '../../runtime/index.js';
import { ASPECT_ORDER } from '../aspect-order.js';
import { Deadline } from '../inheritance/deadline.js';
import { inherited, witnessedBy } from '../inheritance/inherited.js';
import { checkGenerators, covering, type LazyRules } from '../lazy-results.js';
import { checkOptions, DURATION } from '../option-checks.js';
import { declareAspect, enabler, needs, type Enabler } from '../stock-aspect.js';
import { Voiced } from '../voice.js';
import { KeptWork } from './kept-work.js';

const LAZY: LazyRules = {
  annotation: () => Timeout,
  covers: ['thenable', 'async generator', 'Observable'],
  remedy: 'Make the method an async generator or, to time only what comes before the result, declare it async.',
};

/** Rejects when a method's promise takes more than so many milliseconds, and aborts its `currentSignal()`. */
export const Timeout: Annotation<{ milliseconds: number }, [milliseconds: number]> = createAnnotation(
  'beanweave.Timeout',
  {
    targets: ['class', 'method', 'field'],
    repeatable: false,
    protects: true,
    maxArguments: 1,
    options: (milliseconds: number) => ({ milliseconds }),
    check(options, site) {
      checkOptions(options, { milliseconds: DURATION }, 'milliseconds');
      checkGenerators(LAZY, site);
    },
    requires: needs((): Class => TimeoutAspect, 'EnableTimeouts'),
  },
);

/** The aspect behind `@Timeout`. */
export class TimeoutAspect extends Voiced {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TimeoutAspect');

  /** @internal */
  advise(jp: ProceedingJoinPoint): unknown {
    return covering(this.voice, LAZY, jp, (work) => this.#time(jp, work));
  }

  #time(jp: ProceedingJoinPoint, work: Work): unknown {
    const { milliseconds } = jp.annotation(Timeout)!;
    const outer = inherited();
    const kept = new KeptWork(jp.signature, work);

    const deadline = new Deadline(outer.deadline, () => {
      const note =
        kept.call === undefined || outer.frame?.unit ? '' : ` What ${kept.call} did before then is not undone.`;
      return new BeanweaveError(
        'TIMED_OUT',
        `${jp.signature} took more than its @Timeout of ${milliseconds} ms.${note}`,
      );
    });
    const result = witnessedBy(kept, () => work(), { deadline });
    // Synchronous work cannot be cut short.
    const finish = (): void => ((kept.isOver = true), deadline.finish());
    if (!isPromise(result)) return (finish(), result);
    return new Promise((resolve, reject) => {
      deadline.start(milliseconds, reject);
      result.finally(finish).then(resolve, reject);
    });
  }
}
declareAspect(TimeoutAspect, ASPECT_ORDER.timeout, Timeout);

/** Turns `@Timeout` on. */
export const EnableTimeouts: Enabler = enabler('EnableTimeouts', TimeoutAspect);
