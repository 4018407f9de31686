import type { AspectInstances } from '../aop/index.js';
import { BeanweaveError, isAopProxy } from '../index.js';
import { lineageOf, statedName } from '../metadata/index.js';
import { Log } from '../runtime/index.js';
import { Provider, Providers } from './providers.js';

/** Where an aspect's one instance comes from. Nest makes it in its own order, so a call may come before it exists. */
export function aspectInstances(
  provider: Provider,
  isPerKey: boolean,
  providers: Providers,
  log: Log,
): AspectInstances {
  const { type } = provider;
  const invalid = (problem: string): BeanweaveError =>
    new BeanweaveError('INVALID_ASPECT', `The aspect ${type.name} ${problem}`);
  if (isPerKey) throw invalid('is perthis or pertarget, which Nest cannot supply. Keep its state in a WeakMap.');
  const peek = (): object | undefined => provider.singleton as object | undefined;
  let hasWarned = false;
  const notReady = (): undefined => {
    if (provider.isScoped) throw invalid(SCOPED_ASPECT);
    // It cannot exist before what it needs has started. What a stock aspect does is not to be skipped even then.
    const needsAdvised = [...provider.needs].some((wrapper) => isAopProxy(providers.of(wrapper)?.singleton));
    if (!needsAdvised || lineageOf(type).some((owner) => statedName(owner).startsWith('beanweave.'))) {
      throw invalid(
        'has not been made yet, and a method that it advises was called. Move that call from the constructor or factory to onModuleInit().',
      );
    }
    const message = `The aspect ${type.name} depends on a provider that is advised, so calls that came before it could be made ran without its advice.`;
    if (!hasWarned) log.warn('created-too-early', message);
    hasWarned = true;
  };
  return { peek, get: () => peek() ?? notReady() };
}

export const SCOPED_ASPECT: string =
  'or one of its dependencies is request-scoped or transient. An aspect must be a singleton.';
