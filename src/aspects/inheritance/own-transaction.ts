import { inherited, inheriting, type OwnTransaction } from './inherited.js';

/** The ORMs' own transactions that the caller is inside. */
export function openOwnTransactions(): readonly OwnTransaction[] {
  const { ownTransactions } = inherited();
  return ownTransactions.length === 0 ? ownTransactions : ownTransactions.filter(({ isOver }) => !isOver);
}

/** For work whose statements are not seen. It counts as a write of the caller's now, and again at each call of the result. */
export function reportUnseenWrite(): () => unknown[] {
  const { witnesses } = inherited();
  const report = (): unknown[] => witnesses.map((witness) => witness.wroteAlone?.(false));
  report();
  return report;
}

/** Runs what begins an ORM's own transaction. `end` is due once that has ended, either way, and does not fail. */
export function beginOwnTransaction<T>(begin: (end: () => Promise<unknown>) => T): T {
  const own: OwnTransaction = { isOver: false, evictions: [] };
  const report = reportUnseenWrite();
  const end = async (): Promise<unknown> => {
    own.isOver = true;
    const evictions = own.evictions.splice(0);
    // Between two evictions, a reader could fill the first key again from the second.
    const holding = evictions.flatMap((each) => each.hold());
    if (holding.length > 0) await Promise.allSettled(holding);
    return Promise.allSettled([...evictions.map((each) => each.repeat()), ...report()]);
  };
  return inheriting({ ownTransactions: [...openOwnTransactions(), own] }, () => begin(end));
}

/** For one that has ended when its promise settles. */
export function asOwnTransaction<T>(run: () => T): Promise<Awaited<T>> {
  return beginOwnTransaction(async (end): Promise<Awaited<T>> => {
    try {
      return await run();
    } finally {
      await end();
    }
  });
}
