// What the add-ons use of this folder, besides the main entry. None of it is public.
export { inPresentAdviceScope } from './advice-scope.js';
export { isAspectClass, type AspectDeclaration } from './aspect/aspect-declaration.js';
export { resolveAspect, type AspectInstances, type AspectModel } from './aspect/aspect-model.js';
export { whenDone } from './chain/async-rules.js';
export { declareBackground, declareDelay } from './chain/delayed-results.js';
export { signatureOf } from './chain/method-signature.js';
export {
  argumentsSeen,
  isBeyondClass,
  isOverridden,
  keeperOf,
  wovenFacts,
  type WovenFacts,
} from './chain/woven-signatures.js';
export { allowWatching, watching } from './chain/result-watch.js';
export type { ResultWatcher } from './chain/step.js';
export { isHandedBack } from './chain/waiting-step.js';
export { ON_ADVISEE, type Advisee } from './interceptor.js';
export type { Implementation } from './introduction.js';
export { checkProxyOptions } from './proxy-options.js';
export { EligibleAdvice } from './proxy/eligible-advice.js';
export { declaresInterfaces } from './proxy/exposed-members.js';
export { ultimateTarget } from './proxy/proxy-state.js';
export { reservedBy } from './proxy/reserved-members.js';
export { mayBeWoven, woven } from './proxy/woven-members.js';
export { Invocation } from './chain/invocation.js';
export { onlyThroughProxies, OwnCalls, type Method } from './chain/own-calls.js';
