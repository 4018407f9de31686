// What the add-ons use of this folder, besides the main entry. None of it is public.
export { suppliesAdvice } from './advice-beans.js';
export { TAKES_ANY_HOST, type AspectHost, type HostAware } from './aspect-host.js';
export { AutoProxyCreator } from './auto-proxy-creator.js';
export { AnnotationChecker } from './checks/annotation-checker.js';
export { diagnose } from './checks/diagnose.js';
export { asksForStockAdvice, reviewReach, whyIdleOnStatic } from './checks/reach.js';
export { failIfStrict, reportFindings } from './checks/report-findings.js';
export { DeclaredAspect } from './declared-aspect.js';
export { enablesWeaving } from './enable-weaving.js';
export { BeanView } from './explain/bean-view.js';
export { explainNamed } from './explain/explanation.js';
export {
  Survey,
  type BeanGraph,
  type BeanLookup,
  type BeanNode,
  type MemberNode,
  type MethodReport,
  type TypeNode,
} from './explain/survey.js';
export type { AdviceBean, AutoProxyHost, BeanDetails, KnownBean } from './host.js';
