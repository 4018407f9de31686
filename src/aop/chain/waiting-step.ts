import { covered, type Cover } from '../../runtime/lazy/cover.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction } from '../interceptor.js';
import { closureSteps } from './closure-steps.js';
import type { Site, Step } from './step.js';

/** After advice that waits for the end of a lazy result as it does for a promise. */
export function waitingStep(kind: AdviceKind, advice: AdviceFunction, site: Site, next: Step): Step {
  return (...call) => {
    const around: Cover['around'] = (work) => closureSteps.advise(kind, advice, true, site, () => work())(...call);
    const treat: Cover['treat'] = (_kind, result) => (result === call[0].proxy ? 'pass' : 'cover');
    return covered({ around, treat }, () => next(...call));
  };
}
