import type { TransactionSettings } from '../driver.js';

export const LEVELS = {
  READ_UNCOMMITTED: 'ReadUncommitted',
  READ_COMMITTED: 'ReadCommitted',
  REPEATABLE_READ: 'RepeatableRead',
  SERIALIZABLE: 'Serializable',
} as const;

/** How a transaction is to begin. Only what was asked for is present. */
export interface CallbackSettings extends TransactionSettings {
  /** `isolation`, as Prisma spells it. */
  readonly isolationLevel?: (typeof LEVELS)[keyof typeof LEVELS];
}
