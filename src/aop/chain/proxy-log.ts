import { defaultLog, type Log } from '../../runtime/logger.js';

// By proxy, or by a woven bean that has none, since the proxies of several contexts may share one chain.
const logs = new WeakMap<object, Log>();

/** Has what goes wrong in a proxy's advice, where no caller can be told, written to a context's log. */
export function withLog<Proxy extends object>(proxy: Proxy, log: Log): Proxy {
  if (log.logger !== undefined) logs.set(proxy, log);
  return proxy;
}

export function logOf(proxy: unknown): Log {
  return logs.get(proxy as object) ?? defaultLog;
}
