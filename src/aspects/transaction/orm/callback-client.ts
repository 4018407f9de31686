import { isPromise, promiseOf } from '../../../runtime/index.js';
import { inherited } from '../../inheritance/inherited.js';
import { enclosingTransactions } from '../frame.js';
import type { TransactionManager } from '../transaction-manager.js';
import type { CallbackConnection } from './callback-connection.js';
import { isolationOf } from './link.js';
import { nest } from './nesting.js';
import type { Route } from './route.js';

type Path = readonly (string | symbol)[];
type Method = (...args: unknown[]) => unknown;

/** The manager cannot see the statement, so the other aspects must take it for a write. */
const UNSEEN = 'call';

const isAwaiting = (name: string | symbol): name is 'then' | 'catch' | 'finally' =>
  name === 'then' || name === 'catch' || name === 'finally';
const isObject = (value: unknown): value is object => Object(value) === value;
const at = (root: unknown, path: Path): unknown => path.reduce((owner, name) => Reflect.get(Object(owner), name), root);

/** A stand-in for a client, or for the part of it at `path`, that finds the current transaction's at each call. */
export function followingClient(manager: TransactionManager, client: object, route: Route, path: Path = []): object {
  const parts = new Map<string | symbol, object>();
  const current = (): object => {
    const unit = route.target?.unit;
    return unit === undefined || unit.isOver ? client : (unit.lease.connection as CallbackConnection).raw;
  };
  const callOn = (root: object, args: unknown[]): unknown =>
    Reflect.apply(at(root, path) as Method, path.length === 0 ? undefined : at(root, path.slice(0, -1)), args);
  // Not the client's own object, since a Proxy may not answer differently for a property that is fixed on its target.
  const blank = typeof (at(client, path) ?? at(current(), path)) === 'function' ? () => {} : {};

  function call(args: unknown[]): unknown {
    const unit = route.target?.unit;
    if (unit === undefined) {
      if (enclosingTransactions(inherited().frame).length === 0) return callOn(client, args);
      // A suspended transaction waits for it, and may have the last connection.
      return deferred(route.send(UNSEEN, () => [callOn(client, args)]));
    }
    if (path.length === 1 && /^\$?transaction$/.test(String(path[0]))) return ownTransaction(args[0], args[1]);
    const connection = unit.lease.connection as CallbackConnection;
    const send = (): unknown => tracked(callOn(connection.raw, args), route);
    if (!unit.isOver && unit.child === undefined && connection.isSound) return send();
    return deferred(unit.whenFree(async () => (connection.check(), [send()])));
  }

  function ownTransaction(work: unknown, options: unknown): Promise<unknown> {
    const { isolationLevel, readOnly } = Object(options) as { isolationLevel?: string; readOnly?: boolean };
    const settings = { isolation: isolationOf(isolationLevel), readOnly };
    return nest(manager, route, `The client's ${String(path[0])}()`, settings, async (inner) => {
      if (typeof work === 'function') return work(followingClient(manager, client, inner));
      const results: unknown[] = [];
      for (const query of work as Iterable<unknown>) results.push(await query);
      return results;
    });
  }

  return new Proxy(blank, {
    apply: (_blank, _self, args: unknown[]) => call(args),
    get(_blank, name): unknown {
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

/** Has the transaction know of a query, whether it is under way already or is sent when it is awaited. */
function tracked(result: unknown, route: Route): unknown {
  if (isPromise(result)) {
    result.catch(() => {});
    return route.send(UNSEEN, () => result);
  }
  if (!isBuilder(result)) return result;
  // It is tied to the transaction in which it was made, wherever it is awaited.
  const own = route.tied();
  const send = (): Promise<unknown> =>
    own.send(UNSEEN, (connection) => ((connection as CallbackConnection).check(), promiseOf(() => result)));
  return new Proxy(result, {
    get(_result, name): unknown {
      const value: unknown = Reflect.get(result, name);
      if (typeof value !== 'function' || name === 'constructor') return value;
      if (isAwaiting(name)) return (...args: unknown[]) => Reflect.apply(Promise.prototype[name], send(), args);
      return (...args: unknown[]) => tracked(Reflect.apply(value, result, args), own);
    },
  });
}

/** A thenable, or an instance of a class of the library's that may lead to one. */
function isBuilder(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  if ('then' in value) return true;
  const isPlain =
    Object.prototype.toString.call(value) !== '[object Object]' ||
    (Object.getPrototypeOf(value) ?? Object.prototype) === Object.prototype;
  return !isPlain;
}

/** Stands for the result of a call that must wait, and takes the calls that are chained to it. The list keeps a thenable from running. */
function deferred(pending: Promise<readonly unknown[]>): unknown {
  return new Proxy(pending, {
    get(_pending, name): unknown {
      if (typeof name === 'symbol' || name === 'constructor') return undefined;
      if (isAwaiting(name))
        return (...args: unknown[]) =>
          Reflect.apply(
            Promise.prototype[name],
            pending.then(([value]) => value),
            args,
          );
      return (...args: unknown[]) =>
        deferred(pending.then(([value]) => [Reflect.apply(at(value, [name]) as Method, value, args)]));
    },
  });
}
