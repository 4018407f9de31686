export type { Chosen } from './chosen.js';
export type { Gateway } from './gateway.js';
export * from './tills.js';
