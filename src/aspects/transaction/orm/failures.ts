import { TransactionError } from '../errors.js';
import { isDatabaseRefusal, isLackOfAnswer } from '../driver.js';

interface Failure {
  readonly code?: unknown;
  readonly fatal?: unknown;
  readonly severity?: unknown;
  readonly driverError?: unknown;
  readonly original?: unknown;
  readonly cause?: unknown;
}

const DEEPEST = 5;

/** An ORM's error, and those of the driver that it wraps. */
function layersOf(error: unknown): Failure[] {
  const layers: Failure[] = [];
  for (let layer = error as Failure | undefined; layer != null && layers.length < DEEPEST;) {
    layers.push(layer);
    layer = (layer.driverError ?? layer.original ?? layer.cause) as Failure | undefined;
  }
  return layers;
}

function isFatal({ code, fatal, severity }: Failure): boolean {
  return (
    fatal === true ||
    severity === 'FATAL' ||
    /^(?:08...|57P..|ER_CONNECTION_KILLED|ER_SERVER_SHUTDOWN)$/.test(String(code))
  );
}

/** Whether the database itself said no. P2034 is Prisma's code for a write conflict. */
export function wasRefused(error: unknown): boolean {
  const layers = layersOf(error);
  return !layers.some(isFatal) && layers.some((layer) => isDatabaseRefusal(layer) || layer.code === 'P2034');
}

/** Whether a statement may have taken effect, or may yet. A hook's error, or a value that cannot be sent, leaves no doubt. */
export function wasUnanswered(error: unknown): boolean {
  if (error instanceof TransactionError || wasRefused(error)) return false;
  return layersOf(error).some((layer) => isFatal(layer) || isLackOfAnswer(layer));
}

export function illegal(message: string): TransactionError {
  return new TransactionError('ILLEGAL_TRANSACTION_STATE', message);
}

/** For `commit()` or `rollback()` on an ORM's object that stands for a transaction of the manager's. */
export function notYoursToEnd(): TransactionError {
  return illegal('This transaction is ended by its manager. Return, throw, or call setRollbackOnly().');
}
