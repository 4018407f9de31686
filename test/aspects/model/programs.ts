import fc from 'fast-check';

export const ACCOUNTS = [0, 1];

const PROPAGATIONS = ['REQUIRED', 'REQUIRES_NEW', 'NESTED', 'SUPPORTS', 'NOT_SUPPORTED', 'MANDATORY', 'NEVER'];
const sometimes = (times) => fc.nat(times - 1).map((roll) => roll === times - 1);

/** A method, by its annotations and its body. The body writes a row, reads through the cache, and calls others. */
const method = (depth) =>
  fc.record({
    account: fc.constantFrom(...ACCOUNTS),
    propagation: fc.oneof(fc.constantFrom('REQUIRED', 'NESTED'), fc.constantFrom(...PROPAGATIONS, undefined)),
    // `by hand` has no annotation, and calls an evicting method as its last step.
    cache: fc.constantFrom('evict', 'put', 'clear', 'by hand'),
    retry: sometimes(3),
    timeout: fc.constantFrom(undefined, undefined, 'aspect', 'transaction'),
    isAsync: sometimes(8),
    // How its first attempts end. `kept` is an error that does not roll back.
    endings: fc.array(fc.constantFrom('throw', 'throw', 'slow', 'kept', 'discard'), { maxLength: 2, size: 'xsmall' }),
    slowCallback: sometimes(6),
    reads: fc.boolean(),
    swallows: fc.boolean(),
    awaits: fc.constantFrom('each', 'each', 'all', 'none'),
    calls: depth === 0 ? fc.constant([]) : fc.array(method(depth - 1), { maxLength: 2 }),
  });

/** Concurrent callers, each on one of two machines. */
export function programs(seed, count) {
  const caller = fc.record({
    machine: fc.nat(1),
    startsAfter: fc.nat(3),
    method: fc.oneof(method(0), method(1), method(2)),
  });
  return fc.sample(fc.array(caller, { minLength: 1, maxLength: 3 }), { seed, numRuns: count, unbiased: true });
}
