import { CLASSES, distanceTo, DURATION, FLAG, oneOf, type ErrorTypes, type Rule } from '../option-checks.js';
import { ISOLATIONS, type TransactionSettings } from './driver.js';

export const PROPAGATIONS = [
  'REQUIRED',
  'REQUIRES_NEW',
  'NESTED',
  'SUPPORTS',
  'NOT_SUPPORTED',
  'MANDATORY',
  'NEVER',
] as const;

export interface TransactionOptions extends TransactionSettings {
  /** `'REQUIRED'` by default. */
  readonly propagation?: (typeof PROPAGATIONS)[number];
  /** Any error rolls back, unless `noRollbackFor` has a class nearer to it than this has. */
  readonly rollbackFor?: ErrorTypes;
  readonly noRollbackFor?: ErrorTypes;
}

export const TRANSACTION_RULES: Record<keyof TransactionOptions, Rule> = {
  propagation: oneOf(PROPAGATIONS),
  isolation: oneOf(ISOLATIONS),
  readOnly: FLAG,
  timeout: DURATION,
  rollbackFor: CLASSES,
  noRollbackFor: CLASSES,
};

export function rollsBack({ rollbackFor, noRollbackFor }: TransactionOptions, error: unknown): boolean {
  return distanceTo(rollbackFor, error) <= distanceTo(noRollbackFor, error);
}
