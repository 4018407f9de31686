import { ultimateTarget } from '../../../aop/index.js';
import type { DataSource, EntityManager } from './typeorm-contracts.js';

/** Takes the place of `transaction()`. `native` is TypeORM's own, on the same entity manager. */
type Replacement = (
  entityManager: EntityManager,
  args: unknown[],
  native: (args: unknown[]) => Promise<unknown>,
) => Promise<unknown>;

const replacements = new WeakMap<object, Replacement>();
const patched = new WeakSet<object>();

/**
 * Replaces `transaction()` for every entity manager of one data source. It is done on their class, since nothing
 * lists those that exist already.
 */
export function replaceTransaction(source: DataSource, replacement: Replacement): void {
  replacements.set(source, replacement);
  let prototype = Object.getPrototypeOf(source.manager) as EntityManager;
  while (!Object.hasOwn(prototype, 'transaction')) prototype = Object.getPrototypeOf(prototype) as EntityManager;
  if (patched.has(prototype)) return;
  patched.add(prototype);
  prototype.transaction = new Proxy(prototype.transaction, {
    apply(transaction, entityManager: EntityManager | undefined, args: unknown[]) {
      const native = (given: unknown[]): Promise<unknown> => transaction.apply(entityManager, given);
      const owner = entityManager?.dataSource ?? entityManager?.connection;
      const replaced = owner && replacements.get(ultimateTarget(owner));
      return replaced ? replaced(entityManager!, args, native) : native(args);
    },
  });
}
