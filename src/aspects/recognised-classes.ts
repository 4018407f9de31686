// The classes that are the same to every copy of the package.
import { recogniseInCopies } from '../metadata/type-identity.js';
import { CacheAspect } from './cache/cache-aspect.js';
import { CircuitBreakerAspect, ConcurrencyLimitAspect } from './resilience/policies.js';
import { RetryAspect } from './resilience/retry.js';
import { TimeoutAspect } from './resilience/timeout.js';
import { AsyncAspect } from './scheduling/async.js';
import { Scheduler } from './scheduling/scheduler.js';
import { TracingAspect } from './tracing.js';
import { NativeConnection } from './transaction/driver.js';
import { TransactionError, UnexpectedRollbackError } from './transaction/errors.js';
import { PgTransactionManager } from './transaction/pg.js';
import { SqliteTransactionManager } from './transaction/sqlite.js';
import { TransactionManager } from './transaction/transaction-manager.js';
import { TransactionAspect } from './transaction/transactional.js';
import { ValidationAspect, ValidationError } from './validation.js';

recogniseInCopies({
  AsyncAspect,
  CacheAspect,
  CircuitBreakerAspect,
  ConcurrencyLimitAspect,
  NativeConnection,
  PgTransactionManager,
  RetryAspect,
  Scheduler,
  SqliteTransactionManager,
  TimeoutAspect,
  TracingAspect,
  TransactionAspect,
  TransactionError,
  TransactionManager,
  UnexpectedRollbackError,
  ValidationAspect,
  ValidationError,
});
