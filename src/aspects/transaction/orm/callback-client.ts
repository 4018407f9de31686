import { inherited } from '../../inheritance/inherited.js';
import { enclosingTransactions } from '../frame.js';
import type { TransactionManager } from '../transaction-manager.js';
import { tracked, UNSEEN, whenFree } from './callback-calls.js';
import type { CallbackConnection } from './callback-connection.js';
import { deferred, whenMade, withResults } from './callback-deferred.js';
import { beginsTransaction, checkMethod, ownTransaction } from './callback-nesting.js';
import { isObject } from './callback-senders.js';
import { asUnseenWrite } from './callback-unseen-write.js';
import { illegal } from './failures.js';
import { isMark } from './overlay.js';
import type { Route } from './route.js';

type Path = readonly (string | symbol)[];
type Method = (...args: unknown[]) => unknown;

const at = (root: unknown, path: Path): unknown => path.reduce((owner, name) => Reflect.get(Object(owner), name), root);

/** A stand-in for a client, or for the part of it at `path`, that finds the current transaction's at each call. */
export function followingClient(manager: TransactionManager, client: object, route: Route, path: Path = []): object {
  const parts = new Map<string | symbol, object>();
  const current = (): object => {
    const unit = route.target?.unit;
    return unit === undefined || unit.isOver ? client : (unit.lease.connection as CallbackConnection).raw;
  };
  const callOn = (root: object, args: unknown[]): unknown =>
    Reflect.apply(
      at(root, path) as Method,
      path.length === 0 ? undefined : at(root, path.slice(0, -1)),
      withResults(args),
    );
  // Not the client's own object, since a Proxy may not answer differently for a property that is fixed on its target.
  const blank = typeof (at(client, path) ?? at(current(), path)) === 'function' ? () => {} : {};

  const clientOf = (inner: Route): object => followingClient(manager, client, inner);

  function call(args: unknown[]): unknown {
    const name = String(path.at(-1));
    if (name === '$extends')
      throw illegal(
        'A client from $extends() would join no transaction. Extend the client first, and give that to the manager.',
      );
    if (route.target === undefined) return callOutside(args);
    if (path.length === 1 && beginsTransaction(name)) return ownTransaction(manager, route, name, args, clientOf);
    checkMethod(at(current(), path.slice(0, -1)), name);
    return whenFree(route, ({ raw }) => tracked(callOn(raw, args), { route, tx: raw, clientOf }));
  }

  function callOutside(args: unknown[]): unknown {
    if (enclosingTransactions(inherited().frame).length === 0) return asUnseenWrite(() => callOn(client, args));
    // A suspended transaction waits for it, and may have the last connection.
    return deferred(
      (start) => whenMade(args)?.then(() => route.send(UNSEEN, start)) ?? route.send(UNSEEN, start),
      () => callOn(client, args),
    );
  }

  return new Proxy(blank, {
    apply: (_blank, _self, args: unknown[]) => call(args),
    get(_blank, name): unknown {
      if (
        path.length === 0 &&
        typeof client === 'function' &&
        [blank, client, current()].some((each) => isMark(each, name))
      )
        return Reflect.get(blank, name);
      const inner = [...path, name];
      const value = at(current(), inner) ?? at(client, inner);
      if (!isObject(value) || name === 'constructor' || typeof name === 'symbol') return value;
      if (typeof blank === 'function' && value === Reflect.get(Function.prototype, name)) return value;
      if (!parts.has(name)) parts.set(name, followingClient(manager, client, route, inner));
      return parts.get(name);
    },
    has: (_blank, name) => name in Object(at(client, path)),
    set: (_blank, name, value) => Reflect.set(Object(at(client, path)), name, value),
    getPrototypeOf: () => Object.getPrototypeOf(Object(at(client, path))),
  });
}
