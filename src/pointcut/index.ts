// What the add-ons use of this folder, besides the main entry. None of it is public.
export { inClassCarrying } from './programmatic-pointcuts.js';
export { resolvePointcut } from './resolve.js';
export { syntaxOf } from './source.js';
export { GAP } from './syntax-tree.js';
export { compileName, compileSequence, type SequenceTest } from './wildcards.js';
