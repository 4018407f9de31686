// What is used of Drizzle's own classes. It is not a dependency.

import type { TransactionManager } from '../transaction-manager.js';
import type { LinkSource } from './link.js';
import type { Route } from './route.js';

export interface DrizzleSettings {
  readonly isolationLevel?: string;
  readonly accessMode?: string;
}

export type DrizzleWork = (tx: DrizzleDatabase) => unknown;

export interface DrizzleSession {
  readonly client: object;
  readonly logger: { logQuery(sql: string, params: unknown[]): void };
  transaction(work: DrizzleWork, settings?: DrizzleSettings): unknown;
}

export interface DrizzleDatabase {
  readonly session: DrizzleSession;
  readonly _: object;
  readonly query: Record<string, object>;
}

/** All that differs between Drizzle's drivers. */
export interface DrizzleDriver {
  readonly links: LinkSource;
  /** The database, with its statements going by a route. */
  route(manager: TransactionManager, route: Route): DrizzleDatabase;
}
