import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { checkKeys } from '../metadata/description-checks.js';

export type ProxyStrategy = 'auto' | 'subclass' | 'es-proxy';

export interface ProxyOptions {
  /** `auto`, the default, takes an ES Proxy for a plain object or a class that declares interfaces. */
  readonly strategy?: ProxyStrategy;
  /** Hide every member that no interface of the class declares. */
  readonly interfacesOnly?: boolean;
  /** Make `currentProxy()` work during calls. */
  readonly exposeProxy?: boolean;
  /** Advise `this.other()` too. This puts a hidden property on the target for each advised method. */
  readonly selfInvocation?: boolean;
  /** Refuse changes through `getAdvised`. */
  readonly frozen?: boolean;
  /** Refuse `getAdvised` and `getTarget`. */
  readonly opaque?: boolean;
  /** Set to false never to try `new Function`, where even the attempt is reported as a CSP violation. */
  readonly codeGeneration?: boolean;
}

const STRATEGIES: readonly unknown[] = ['auto', 'subclass', 'es-proxy'];
const FLAGS = ['interfacesOnly', 'exposeProxy', 'selfInvocation', 'frozen', 'opaque', 'codeGeneration'] as const;

/** Refuses unknown keys and wrong values. `moreKeys` are those that the caller adds to the options. */
export function checkProxyOptions(what: string, options: ProxyOptions, moreKeys: readonly string[]): void {
  checkKeys(what, options, ['strategy', ...FLAGS, ...moreKeys]);
  if (options.strategy !== undefined && !STRATEGIES.includes(options.strategy)) {
    throw new BeanweaveError(
      'INVALID_OPTION',
      `Unknown proxy strategy ${describeValue(options.strategy)}. Use 'auto', 'subclass' or 'es-proxy'.`,
    );
  }
  for (const flag of FLAGS) {
    if (options[flag] === undefined || typeof options[flag] === 'boolean') continue;
    throw new BeanweaveError('INVALID_OPTION', `'${flag}' must be true or false, not ${describeValue(options[flag])}.`);
  }
}
