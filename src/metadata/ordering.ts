import { findAnnotation } from './annotation-lookup.js';
import { Order, PriorityOrder } from './core-annotations.js';
import type { Class, MemberName } from './types.js';

/** A place in an ordering: `@PriorityOrder` first, then `@Order`, then the unordered. */
export interface Rank {
  readonly priority: boolean;
  /** Absent when unordered. */
  readonly order: number | undefined;
}

export const UNORDERED: Rank = { priority: false, order: undefined };

/** The rank that a class, or one of its methods, is annotated with. */
export function rankOf(type: Class, member?: MemberName): Rank {
  const priority = findAnnotation(PriorityOrder, type, member);
  const order = (priority ?? findAnnotation(Order, type, member))?.value;
  return order === undefined ? UNORDERED : { priority: priority !== undefined, order };
}

/** Compares for a stable sort, which leaves equal ranks as they were registered. */
export function compareRanks(a: Rank, b: Rank): number {
  if (a.priority !== b.priority) return a.priority ? -1 : 1;
  if (a.order === b.order) return 0;
  if (a.order === undefined || b.order === undefined) return a.order === undefined ? 1 : -1;
  return a.order - b.order;
}
