// The one way by which a call reaches a transaction's client, or an object that came from it.

import { isPromise, promiseOf } from '../../../runtime/index.js';
import type { CallbackConnection } from './callback-connection.js';
import { deferred, isAwaiting, supersede, withResults, type Uses } from './callback-deferred.js';
import { checkMethod } from './callback-nesting.js';
import { canSend, holdsClient } from './callback-senders.js';
import type { Route } from './route.js';

/** The manager cannot see the statement, so the other aspects must take it for a write. */
export const UNSEEN = 'call';

/** Where an object came from. */
export interface Origin {
  readonly route: Route;
  /** The transaction's own client, which users must never get. */
  readonly tx: object;
  /** Gives what they get in its place. */
  clientOf(route: Route): object;
}

interface Builder extends Uses {
  /** The last call that is waiting to be made on it. Nothing may overtake that, or a query would lack a clause. */
  backlog?: Promise<unknown>;
}

let isCatchingUp = false;

/** Makes a call that has waited, and those that are chained to it, which come before the rest of the backlog. */
function catchUp(start: () => void): void {
  isCatchingUp = true;
  try {
    start();
  } finally {
    isCatchingUp = false;
  }
}

/** Makes a call once no NESTED call is open beside it. Any call may send a statement, and only its result tells. */
export function whenFree(
  route: Route,
  call: (connection: CallbackConnection) => unknown,
  builder: Builder = {},
): unknown {
  const unit = route.target!.unit!;
  const connection = unit.lease.connection as CallbackConnection;
  const isFree = !unit.isOver && unit.child === undefined && connection.isSound;
  const earlier = isCatchingUp ? undefined : builder.backlog;
  if (isFree && earlier === undefined) return call(connection);
  return deferred(
    (start) => {
      const wait = (): Promise<void> => unit.whenFree(async () => (connection.check(), catchUp(start)));
      const made = isFree ? earlier!.then(wait) : wait();
      const last: Promise<unknown> = made.finally(() => builder.backlog === last && delete builder.backlog);
      return (builder.backlog = last);
    },
    () => call(connection),
    builder,
  );
}

/** Has the transaction know of a query, whether it is under way already or is yet to be built. Data is left as it is. */
export function tracked(result: unknown, origin: Origin): unknown {
  const { route, tx, clientOf } = origin;
  if (result === tx) return clientOf(route.tied());
  if (isPromise(result)) {
    result.catch(() => {});
    return route.send(UNSEEN, () => result);
  }
  return canSend(result, tx) ? tied(result, { ...origin, route: route.tied() }) : result;
}

/** A builder or a repository belongs to the transaction in which it was made, wherever it is used. */
function tied(sender: object, origin: Origin): object {
  const { route, tx } = origin;
  const builder: Builder = {};
  const sendNow = (): Promise<unknown> =>
    route.send(UNSEEN, (connection) => ((connection as CallbackConnection).check(), promiseOf(() => sender)));
  const send = (): Promise<unknown> => (supersede(builder), builder.backlog?.then(sendNow) ?? sendNow());
  const standIn: object = new Proxy(sender, {
    get(_sender, name): unknown {
      const value: unknown = Reflect.get(sender, name);
      if (value === tx || holdsClient(value, tx)) return tracked(value, origin);
      // A repository's `target` is the class of its entities.
      if (typeof value !== 'function' || name === 'constructor' || isClass(value)) return value;
      if (isAwaiting(name)) return (...args: unknown[]) => Reflect.apply(Promise.prototype[name], send(), args);
      return (...args: unknown[]) => {
        checkMethod(sender, String(name));
        const call = (): unknown => {
          const result: unknown = Reflect.apply(value, sender, withResults(args));
          return result === sender ? standIn : tracked(result, origin);
        };
        return whenFree(route, call, builder);
      };
    },
  });
  return standIn;
}

function isClass(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
}
