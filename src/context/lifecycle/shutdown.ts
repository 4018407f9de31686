import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import type { ContextParts } from '../refresh/refresh-sequence.js';

/** Stops and destroys the beans whatever fails on the way, and then throws what did. */
export async function shutDown(parts: ContextParts, closedEvent?: object): Promise<void> {
  const { events, lifecycle, factory, autoProxyCreator } = parts;
  const failures: unknown[] = [];
  if (closedEvent !== undefined) await events.publish(closedEvent, (error) => failures.push(error));
  failures.push(...(await lifecycle.stop()));
  await factory.destroySingletons().catch((error: unknown) => failures.push(error));
  autoProxyCreator.weaving?.stop();
  events.clear();
  throwIfAny(failures);
}

/** Closing or stopping a context met failures, and went on past them. */
export class ShutdownError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ShutdownError');

  /** What was thrown, in order. The first is also the `cause`. */
  readonly errors: readonly unknown[];

  /** @internal */
  constructor(errors: readonly unknown[]) {
    const lines = errors.map((error) => `  ${messageOf(error).replaceAll('\n', '\n  ')}`);
    super('SHUTDOWN_FAILED', ['Shutdown ran to its end, but not cleanly.', ...lines].join('\n'), { cause: errors[0] });
    this.errors = errors;
  }
}

export function throwIfAny(failures: readonly unknown[]): void {
  if (failures.length === 1 && failures[0] instanceof BeanweaveError) throw failures[0];
  if (failures.length > 0) throw new ShutdownError(failures);
}
