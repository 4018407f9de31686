export type { AopOptions } from './auto-proxy-creator.js';
export { BeanNameAutoProxyCreator, type BeanNameAutoProxyOptions } from './bean-name-auto-proxy-creator.js';
