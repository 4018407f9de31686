import { checkProxyOptions } from '../aop/index.js';
import { BeanweaveError, type AopOptions } from '../index.js';
import { describeValue } from '../metadata/index.js';

/** What `AopModule.forRoot` takes. */
export interface AopModuleOptions extends AopOptions {
  /** The `useValue` providers to advise: their tokens, or `true` for all. None by default. */
  readonly adviseValues?: boolean | readonly unknown[];
}

export const AOP_OPTIONS: unique symbol = Symbol.for('beanweave.AopOptions');

export function checkAopOptions(options: AopModuleOptions): void {
  checkProxyOptions("AopModule's options", options, ['strict', 'weaving', 'adviseValues']);
  const { adviseValues = false } = options;
  if (typeof adviseValues === 'boolean' || Array.isArray(adviseValues)) return;
  const problem = `AopModule's option 'adviseValues' must be true, false or an array of tokens, but is ${describeValue(adviseValues)}.`;
  throw new BeanweaveError('INVALID_OPTION', problem);
}
