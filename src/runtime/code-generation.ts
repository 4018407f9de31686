let allowed: boolean | undefined;
let compiled = 0;

/** Whether `new Function` works here. It does not under a strict CSP or `--disallow-code-generation-from-strings`. */
export function canGenerateCode(): boolean {
  try {
    return (allowed ??= new Function('return true')() as boolean);
  } catch {
    return (allowed = false);
  }
}

/** Compiles a function. Names from users must reach `body` through `literal` only. */
export function generateFunction<F>(parameters: readonly string[], body: string): F {
  // The number keeps sources distinct: V8 gives equal sources one set of inline caches.
  return new Function(...parameters, `'use strict'; // ${compiled++}\n${body}\n//# sourceURL=beanweave-generated`) as F;
}

/** Text as a string literal for generated source. */
export function literal(text: string): string {
  return JSON.stringify(text);
}
