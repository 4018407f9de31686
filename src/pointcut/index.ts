export { Pointcut, type PointcutOptions } from './named-pointcuts.js';
export { parsePointcut, type MatchOptions, type PointcutSource } from './pointcut.js';
export { pointcut } from './pointcut-tag.js';
export { Pointcuts, type CandidateCall, type CandidateMethod } from './programmatic-pointcuts.js';
export { PointcutSyntaxError } from './syntax-error.js';
