import type { DrizzleDatabase, DrizzleSession } from './drizzle-contracts.js';
import { overlay } from './overlay.js';

/** A database or a `tx` like another, on a session with some members replaced. */
export function withSession(db: DrizzleDatabase, changes: object, members: object = {}): DrizzleDatabase {
  const session: DrizzleSession = overlay(db.session, changes);
  const tables = Object.entries(db.query).map(([name, builder]) => [name, copyOf(builder, { session })]);
  return copyOf(db, { session, _: { ...db._, session }, query: Object.fromEntries(tables), ...members });
}

// Not an overlay, since Drizzle's is() looks at the prototype.
function copyOf<T extends object>(original: T, members: object): T {
  return Object.assign(Object.create(Object.getPrototypeOf(original)), original, members) as T;
}
