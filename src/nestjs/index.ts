export { AopInspector } from './aop-inspector.js';
export { AopModule } from './aop-module.js';
export type { AopModuleOptions } from './aop-options.js';
