import { callbackOf } from '../../metadata/callback-of.js';
import { Log } from '../../runtime/logger.js';
import { isPromise } from '../../runtime/promises.js';
import { BeanDestructionError, type DestructionFailure } from '../errors.js';
import type { DestructionPlan } from '../plan/plan.js';
import { requireMethod, workOf } from './callbacks.js';

/** The destroy callbacks of one instance. Each runs once, whoever asks first. */
export class Disposal {
  readonly #beanName: string;
  readonly #callbacks: (() => unknown)[];

  constructor(beanName: string, callbacks: (() => unknown)[]) {
    this.#beanName = beanName;
    this.#callbacks = callbacks;
  }

  /** Goes on past a failure, which it adds to `failures`. It gives a promise only if a callback does. */
  run(failures: DestructionFailure[]): void | Promise<void> {
    const fail = (error: unknown): void => void failures.push({ beanName: this.#beanName, error });
    for (let callback; (callback = this.#callbacks.shift());) {
      try {
        const result = callback();
        if (isPromise(result)) return result.then(undefined, fail).then(() => this.run(failures));
      } catch (error) {
        fail(error);
      }
    }
  }

  /** For a scope, which gets the failures as one error. */
  runOrThrow(): void | Promise<void> {
    const failures: DestructionFailure[] = [];
    const report = (): void => {
      if (failures.length > 0) throw new BeanDestructionError(failures);
    };
    const result = this.run(failures);
    return result === undefined ? report() : result.then(report);
  }
}

/** What destroys a bean, if anything does. */
export function disposalOf(plan: DestructionPlan, bean: object, name: string, log: Log): Disposal | undefined {
  const last = plan.alternatives.find(({ method, isRequired }) => isRequired || callbackOf(bean, method));
  if (last === undefined && plan.methods.length + plan.processors.length === 0) return undefined;
  const callbacks: (() => unknown)[] = [];
  for (const processor of plan.processors) {
    if (processor.postProcessBeforeDestruction === undefined || processor.requiresDestruction?.(bean) === false)
      continue;
    callbacks.push(() => workOf(processor.postProcessBeforeDestruction!(bean, name), bean));
  }
  const names = last === undefined ? plan.methods : [...plan.methods, last.method];
  const byMethod = new Map(names.map((method) => [requireMethod(bean, method, 'destroy method'), method]));
  // Looked up when it is called, so that a test's spy is seen.
  for (const method of byMethod.values())
    callbacks.push(() => workOf(requireMethod(bean, method, 'destroy method').call(bean), bean, log, method));
  return callbacks.length === 0 ? undefined : new Disposal(name, callbacks);
}
