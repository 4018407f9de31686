import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { isConstructor, type Member } from '../../metadata/members.js';
import { compareRanks } from '../../metadata/ordering.js';
import type { Call, Flow, Match } from '../../pointcut/matcher.js';
import { runExposed } from '../current-proxy.js';
import type { Interceptor } from '../interceptor.js';
import type { Signature } from '../join-point.js';
import { constructionStep } from './construction-step.js';
import { runInFlow } from './control-flow.js';
import {
  anyResultStep,
  delayRankOf,
  deliveringStep,
  dispatchingStep,
  followingStep,
  seeingThroughStep,
} from './delayed-results.js';
import { Invocation } from './invocation.js';
import { isWatchable, reportingStep, takingWatcherStep } from './result-watch.js';
import type { AdviceAtMethod, Step, StepKit } from './step.js';
import { fetchingStep, holdingStep } from './target-steps.js';
import { waitingStep } from './waiting-step.js';

export interface MatchedAdvice {
  readonly interceptor: Interceptor;
  readonly match: Match;
  /** What the advice is to see, where that is not the chain's. */
  readonly signature?: Signature;
  /** Puts steps around the advice's own, which `advised` makes for the step that it is to proceed to. */
  readonly enclose?: (advised: (next: Step) => Step, next: Step) => Step;
}

export interface MatchedFlow {
  readonly flow: Flow;
  readonly match: Match;
}

/** All that happens around one member, from outside in. */
export interface ChainDescription {
  readonly member: Member;
  readonly signature: Signature;
  readonly fetchesTarget: boolean;
  readonly exposesProxy: boolean;
  readonly flows: readonly MatchedFlow[];
  readonly advice: readonly MatchedAdvice[];
}

/** Links the steps of one member, from the inside out, once. A call then only runs them. */
export function linkChain(kit: StepKit, description: ChainDescription, last: Step): Step {
  const { member, signature, fetchesTarget, flows, advice } = description;
  const isWatched = isWatchable(signature);
  const delay = delayRankOf(signature);
  const standsIn = delay !== undefined && !signature.isAsync;
  const sideOf = ({ interceptor }: MatchedAdvice): number =>
    delay === undefined ? 0 : compareRanks(interceptor.rank, delay);
  const nearestOutside = advice.findLast((matched) => sideOf(matched) < 0);
  const outermostInside = standsIn
    ? advice.find((matched) => sideOf(matched) > 0 && matched.interceptor.kind === 'around')
    : undefined;
  let step = named(last, `${signature} [proxy]`);
  if (isWatched || outermostInside !== undefined) step = reportingStep(member.name, step);
  // cflowbelow leaves out the join point that opens it, and so opens inside that one's advice. cflow opens outside.
  for (const entered of flows.toReversed()) if (entered.flow.below) step = flowStep(entered, signature, step);
  for (const matched of advice.toReversed()) {
    const { interceptor } = matched;
    if (fetchesTarget) step = holdingStep(step);
    if (matched === nearestOutside) step = dispatchingStep(step);
    // Advice outside a delay is given what the caller would be.
    if (standsIn && sideOf(matched) < 0) step = anyResultStep(step);
    const own = (next: Step): Step => adviceStep(kit, matched, member, matched.signature ?? signature, next);
    const advised = (next: Step): Step => matched.enclose?.(own, next) ?? own(next);
    const makesPromise = interceptor.kind === 'around' && interceptor.isAsync && !signature.isAsync;
    step = makesPromise && !standsIn ? followingStep(advised, step) : advised(step);
    if (matched === outermostInside) step = seeingThroughStep(step);
  }
  if (nearestOutside !== undefined) step = deliveringStep(step);
  for (const entered of flows.toReversed()) if (!entered.flow.below) step = flowStep(entered, signature, step);
  if (description.exposesProxy) step = exposingStep(step);
  if (fetchesTarget) step = fetchingStep(member, step);
  if (standsIn) step = anyResultStep(step);
  if (isWatched) step = takingWatcherStep(member.name, step);
  return fetchesTarget && signature.isAsync ? kit.promise(step) : step;
}

function adviceStep(
  kit: StepKit,
  { interceptor, match }: MatchedAdvice,
  member: Member,
  signature: Signature,
  next: Step,
): Step {
  const { kind, guard } = interceptor;
  const adviceName = `${interceptor.aspectName}.${interceptor.methodName}`;
  const where = kind === 'around' ? { signature, adviceName, proceed: next } : withoutProceed(signature, adviceName);
  const frameName = `${signature} [${kind}]`;
  const twin = interceptor.linkTwin?.(match);
  let step: Step;
  if (twin !== undefined) step = kit.twin(twin, where);
  else if (isConstructor(member) && kind.startsWith('after'))
    step = constructionStep(kind, interceptor.link(match), where, next);
  else if (interceptor.waitsForEnd) step = waitingStep(kind, interceptor.link(match), where, next);
  else step = kit.advise(kind, interceptor.link(match), interceptor.needsJoinPoint, where, next);
  step = named(step, frameName);
  // Callers of an async method, outer advice among them, count on a promise even when advice throws or answers itself.
  const mayLosePromise = kind === 'before' || (kind === 'around' && !interceptor.isAsync);
  if (signature.isAsync && mayLosePromise) step = named(kit.promise(step), frameName);
  return conditional(guard, where, conditional(match.test, where, step, next), next);
}

function withoutProceed(signature: Signature, adviceName: string): AdviceAtMethod {
  const proceed = (): never => {
    throw new BeanweaveError(
      'PROCEED_OUTSIDE_AROUND',
      `${adviceName} called proceed() at ${signature}, which only around advice can do. Make it around advice.`,
    );
  };
  return { signature, adviceName, proceed };
}

function conditional(
  test: ((call: Call) => boolean) | undefined,
  where: AdviceAtMethod,
  taken: Step,
  skipped: Step,
): Step {
  if (test === undefined) return taken;
  const step: Step = (frame, args, a0, a1, a2) =>
    (test(new Invocation(where, frame, args, a0, a1, a2)) ? taken : skipped)(frame, args, a0, a1, a2);
  return named(step, `${where.signature} [test]`);
}

function flowStep({ flow, match }: MatchedFlow, signature: Signature, next: Step): Step {
  const entering: Step = (frame, args, a0, a1, a2) => runInFlow(flow, () => next(frame, args, a0, a1, a2));
  return conditional(match.test, withoutProceed(signature, 'cflow'), entering, next);
}

function exposingStep(next: Step): Step {
  return (frame, args, a0, a1, a2) => runExposed(frame.proxy, () => next(frame, args, a0, a1, a2));
}

/** Names a step for stack traces and profiles. */
function named(step: Step, value: string): Step {
  return Object.defineProperty(step, 'name', { value });
}
