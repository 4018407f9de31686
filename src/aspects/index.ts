export { ASPECT_ORDER } from './aspect-order.js';

// Transactions
export type { DriverConnection, QueryResult, TransactionDriver, TransactionSettings } from './transaction/driver.js';
export { TransactionError, UnexpectedRollbackError } from './transaction/errors.js';
export { transactionalDialect } from './transaction/kysely/transactional-dialect.js';
export type { TransactionOptions } from './transaction/options.js';
export { CallbackTransactionManager, type CallbackManagerOptions } from './transaction/orm/callback.js';
export type { CallbackSettings } from './transaction/orm/callback-settings.js';
export { DrizzleTransactionManager } from './transaction/orm/drizzle.js';
export { KnexTransactionManager } from './transaction/orm/knex.js';
export { MikroOrmTransactionManager } from './transaction/orm/mikro-orm.js';
export { SequelizeTransactionManager } from './transaction/orm/sequelize.js';
export { TypeOrmTransactionManager } from './transaction/orm/typeorm.js';
export { PgTransactionManager } from './transaction/pg.js';
export { SqliteTransactionManager } from './transaction/sqlite.js';
export type { TransactionStatus } from './transaction/unit.js';
export { TransactionManager } from './transaction/transaction-manager.js';
export {
  EnableTransactions,
  Transactional,
  TransactionalEventListener,
  TransactionAspect,
  type TransactionalOptions,
} from './transaction/transactional.js';

// Caching
export {
  Cacheable,
  CacheAspect,
  CacheEvict,
  CachePut,
  EnableCaching,
  type CacheableOptions,
  type CacheAspectOptions,
  type CacheEvictOptions,
} from './cache/cache-aspect.js';

// Resilience
export { currentSignal } from './inheritance/inherited.js';
export {
  CircuitBreaker,
  CircuitBreakerAspect,
  ConcurrencyLimit,
  ConcurrencyLimitAspect,
  EnableCircuitBreakers,
  EnableConcurrencyLimits,
  type CircuitBreakerOptions,
} from './resilience/policies.js';
export {
  EnableRetry,
  Recover,
  Retryable,
  RetryAspect,
  type RecoverOptions,
  type RetryOptions,
} from './resilience/retry.js';
export { EnableTimeouts, Timeout, TimeoutAspect } from './resilience/timeout.js';

// Background work
export { Async, AsyncAspect, EnableAsync, type AsyncOptions } from './scheduling/async.js';
export { PgSchedulerLock, type SchedulerLock } from './scheduling/pg-scheduler-lock.js';
export {
  EnableScheduling,
  Scheduled,
  Scheduler,
  type ScheduledOptions,
  type SchedulerOptions,
} from './scheduling/scheduler.js';

// Validation and tracing
export type { StandardSchema } from '../runtime/index.js';
export { EnableTracing, Traced, TracingAspect, type TracedOptions } from './tracing.js';
export { EnableValidation, Validated, ValidationAspect, ValidationError, type ValidatedOptions } from './validation.js';
