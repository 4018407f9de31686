/// <reference lib="esnext.disposable" preserve="true" />
export * from './metadata/index.js';
export * from './pointcut/index.js';
export * from './aop/index.js';
export * from './container/index.js';
export * from './context/index.js';
