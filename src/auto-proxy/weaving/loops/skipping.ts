import { Invocation } from '../../../aop/chain/invocation.js';
import type { MatchedAdvice } from '../../../aop/chain/link-chain.js';
import { logOf } from '../../../aop/chain/proxy-log.js';
import type { Step } from '../../../aop/chain/step.js';
import type { Interceptor } from '../../../aop/interceptor.js';
import type { Signature } from '../../../aop/join-point.js';
import { qualifiedName } from '../../../metadata/lineage.js';
import { isBare } from '../../../pointcut/lexer.js';
import { adviceLabel } from '../../explain/advised-view.js';

export type GuardedAdvice = MatchedAdvice & { readonly source: object; readonly signature: Signature };

/** What a guard puts around an advice's step and, where that does not hold all its work, around its function. */
export type Guard = Required<Pick<MatchedAdvice, 'enclose'>> & Partial<Pick<Interceptor, 'link'>>;

export interface Skips {
  /** The functions that have gone without the advice, each with a warning. */
  readonly skipped: WeakSet<Signature>;
}

/** The one way past an advice for a call of its own work, so that none is silent. */
export function skipping({ interceptor, match, signature }: GuardedAdvice, { skipped }: Skips, next: Step): Step {
  const where = { signature, adviceName: adviceLabel(interceptor), proceed: next };
  let isTesting = false;
  const wouldRun = (call: Invocation): boolean => {
    // The test may call this very function.
    if (isTesting) return false;
    isTesting = true;
    try {
      return match.test?.(call) ?? true;
    } finally {
      isTesting = false;
    }
  };
  return (frame, args, a0, a1, a2) => {
    if (!skipped.has(signature) && wouldRun(new Invocation(where, frame, args, a0, a1, a2))) {
      skipped.add(signature);
      logOf(frame.proxy).warn(
        'advice-skipped',
        `${where.adviceName} did not run at ${signature}: the call came from work that this advice had started, and could lead back to it without end. No later call from its work gets it there either. ` +
          "If the call is not the advice's own, start that work outside the advice, or wrap the callback or queued task in AsyncResource.bind() where it is made. " +
          `If it is, ${howToLeaveOut(signature, interceptor.matcher?.text)}.`,
      );
    }
    return next(frame, args, a0, a1, a2);
  };
}

export function howToLeaveOut(
  { name, kind, declaringType, targetType }: Signature,
  pointcut: string | undefined,
): string {
  const [owner, member] = [qualifiedName(declaringType), String(name).replace(/^#/, '')];
  if (!`${owner}.${member}.${qualifiedName(targetType)}`.split('.').every((part) => isBare(part, 'name')))
    return 'leave that function out of the pointcut';
  const place =
    kind !== 'method'
      ? `${kind}(${owner}.${member})`
      : `execution(${name === 'constructor' ? `${owner}.new` : `* ${owner}.${member}`}(..))`;
  const only = targetType === declaringType ? place : `(${place} && target(${qualifiedName(targetType)}))`;
  if (pointcut === undefined) return `give the advice the pointcut '!${only}'`;
  return `${/\|\||\bor\b/i.test(pointcut) ? 'put parentheses around the pointcut, and ' : ''}add '&& !${only}' to the pointcut`;
}
