export { EnableLoadTimeWeaving } from '../auto-proxy/enable-weaving.js';
export { describeFunction, type FunctionDescription } from '../auto-proxy/weaving/describe-function.js';
export type { WeaverExplanation } from './explain.js';
export { weaver, type Weaver } from './weaver.js';
