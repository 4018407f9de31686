import { BeanweaveError } from 'beanweave';
import { expect } from 'vitest';

/** What a function throws, or `undefined`. */
export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
}

/** Asserts that an error is ours, has a code, and says each of some things. */
export function expectError(error, code, ...parts) {
  expect(error).toBeInstanceOf(BeanweaveError);
  for (const part of parts) expect(error.message).toMatch(part);
  expect(error.code).toBe(code);
}
