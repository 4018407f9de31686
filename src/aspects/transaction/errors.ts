import { BeanweaveError } from '../../index.js';
import { recogniseInCopies } from '../../metadata/index.js';

/** A transaction could not do what was asked of it. */
export class TransactionError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'TransactionError');
}

/** The method returned, but its transaction was rolled back. */
export class UnexpectedRollbackError extends TransactionError {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'UnexpectedRollbackError');

  /** @internal */
  constructor(
    why: string,
    options?: { cause: unknown },
    remedy: string = 'Let that failure through, or run the part that may fail as NESTED.',
  ) {
    super('UNEXPECTED_ROLLBACK', `The transaction was rolled back, because ${why}. ${remedy}`, options);
  }
}

/** `listener` is called in the context of work that is refused for outliving its transaction. */
export const lateWork: { listener?: () => void } = {};

export function alreadyOver(reachesWork: boolean = true): TransactionError {
  if (reachesWork) lateWork.listener?.();
  return new TransactionError(
    'TRANSACTION_OVER',
    'This work outlived its transaction. Await it, or run it as REQUIRES_NEW.',
  );
}

export function swallowedFailure(options?: { cause: unknown }): UnexpectedRollbackError {
  return new UnexpectedRollbackError('a statement failed and the method went on', options);
}
