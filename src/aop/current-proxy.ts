import { BeanweaveError } from '../metadata/beanweave-error.js';
import { createAsyncLocal, type AsyncLocal } from '../runtime/async-local.js';
import { shared } from '../runtime/shared-state.js';

const exposed = shared('currentProxy', (): { local?: AsyncLocal<unknown> } => ({}));

/** The proxy through which the running call came, also after an `await`. It needs the `exposeProxy` option. */
export function currentProxy<T = object>(): T {
  const proxy = exposed.local?.getStore();
  if (proxy !== undefined) return proxy as T;
  throw new BeanweaveError(
    'NO_CURRENT_PROXY',
    'currentProxy() was called outside a call through an exposed proxy. ' +
      "Set exposeProxy: true on the ProxyFactory or in the context's aop options.",
  );
}

export function runExposed(proxy: unknown, work: () => unknown): unknown {
  return (exposed.local ??= createAsyncLocal()).run(proxy, work);
}
