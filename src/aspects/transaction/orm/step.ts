import { AsyncLocalStorage } from 'node:async_hooks';
import type { Lease } from '../lease.js';

/** The sending of one statement, during which an ORM runs the user's hooks. */
interface Step {
  readonly lease: Lease;
  /** What the hooks have sent meanwhile. Absent once the step is over. */
  inner: Promise<unknown>[] | undefined;
}

const steps = new AsyncLocalStorage<Step>();

/** The lease whose step the running code is a part of. */
export function leaseInStep(): Lease | undefined {
  const step = steps.getStore();
  return step?.inner === undefined ? undefined : step.lease;
}

/** Runs work that has a connection to itself. What its hooks send on that connection must not queue behind it. */
export function asStep<T>(lease: Lease, work: () => Promise<T>): Promise<T> {
  const step: Step = { lease, inner: [] };
  return steps.run(step, work).finally(async () => {
    for (const pending of step.inner!) await pending;
    step.inner = undefined;
  });
}

/** Runs work as a step when it is its turn, or at once if a hook of the current step asks for it. */
export function inTurn<T>(lease: Lease, work: () => Promise<T>): Promise<T> {
  if (leaseInStep() !== lease) return lease.send(() => asStep(lease, work));
  const pending = work();
  steps.getStore()!.inner!.push(pending.catch(() => {}));
  return pending;
}
