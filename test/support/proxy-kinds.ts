import { ProxyFactory } from 'beanweave';

/** Both kinds of proxy, on generated code and on closures. One contract holds for all four. */
export const PROXY_KINDS = [
  { strategy: 'subclass', codeGeneration: true },
  { strategy: 'subclass', codeGeneration: false },
  { strategy: 'es-proxy', codeGeneration: true },
  { strategy: 'es-proxy', codeGeneration: false },
].map((options) => ({
  kind: `${options.strategy} on ${options.codeGeneration ? 'generated code' : 'closures'}`,
  options,
  factory: (target, more = {}) => new ProxyFactory(target, { ...options, ...more }),
  /** A proxy with advice on every method, and the names of the methods that it ran for. */
  watch(target, more = {}) {
    const calls = [];
    const advice = (jp) => (calls.push(jp.methodName), jp.proceed());
    return { calls, proxy: new ProxyFactory(target, { ...options, ...more }).addAdvice(advice).getProxy() };
  },
}));
