/** Something that keeps advice from running as its author would expect. */
export interface Finding {
  readonly code: 'dead-pointcut' | 'self-invocation' | 'created-too-early' | 'ambiguous-order' | 'unadvisable';
  readonly message: string;
}
