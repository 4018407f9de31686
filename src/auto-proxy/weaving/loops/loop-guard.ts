import { adviceScope } from '../../../aop/advice-scope.js';
import type { MatchedAdvice } from '../../../aop/chain/link-chain.js';
import type { Interceptor } from '../../../aop/interceptor.js';
import { createAsyncLocal } from '../../../runtime/async-local.js';
import { functionOfAdvice, stockOwnerOf } from '../advice-source.js';
import { accessOf } from './advice-access.js';
import { reachOf } from './advice-reach.js';
import type { Followed } from './advice-run.js';
import { flagged, type Flag, type StepCompiler } from './flagged-advice.js';
import { followed } from './followed-advice.js';
import type { GuardedAdvice, Skips } from './skipping.js';

type Tracker = (Flag | Followed) & Skips;

// By what the user wrote, since one advice may have been added under several pointcuts.
const trackers = new WeakMap<object, Map<string, Tracker | undefined>>();

/**
 * Advice that does not run where its own calls would lead back to it without end. Advice
 * that can run no other code is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(advice: GuardedAdvice, compile: StepCompiler): MatchedAdvice {
  const { interceptor } = advice;
  const tracker = trackerOf(advice);
  if (tracker === undefined) return advice;
  const { enclose, link } = 'isInside' in tracker ? flagged(advice, tracker, compile) : followed(advice, tracker);
  return { ...advice, enclose, interceptor: link ? { ...interceptor, link } : interceptor };
}

export function callsOtherCode(advice: GuardedAdvice): boolean {
  return 'access' in (trackerOf(advice) ?? {});
}

function trackerOf({ interceptor, source }: GuardedAdvice): Tracker | undefined {
  if (!trackers.has(source)) trackers.set(source, new Map());
  const [known, key] = [trackers.get(source)!, `${interceptor.kind} ${interceptor.methodName}`];
  if (!known.has(key)) known.set(key, trackerFor(interceptor, source));
  return known.get(key);
}

function trackerFor(interceptor: Interceptor, source: object): Tracker | undefined {
  if (interceptor.isSynthetic || stockOwnerOf(source, interceptor) !== undefined) return undefined;
  const fn = functionOfAdvice(source, interceptor);
  const reach = fn === undefined ? 'any' : reachOf(fn, typeof source === 'function' ? undefined : source);
  if (reach === 'none') return undefined;
  if (reach === 'implicit') return { isInside: false, skipped: new WeakSet() };
  adviceScope.entered ??= createAsyncLocal();
  return { fn, access: accessOf(fn), skipped: new WeakSet() };
}
