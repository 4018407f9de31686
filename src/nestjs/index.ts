export { AopModule } from './aop-module.js';
