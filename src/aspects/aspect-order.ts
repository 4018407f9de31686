/** The `@Order` of each stock aspect, from outside in. Each retry gets a fresh timeout and a fresh transaction. */
export const ASPECT_ORDER = {
  async: 1000,
  tracing: 2000,
  validation: 3000,
  cache: 4000,
  retry: 5000,
  circuitBreaker: 6000,
  concurrencyLimit: 7000,
  timeout: 8000,
  transaction: 9000,
} as const;
