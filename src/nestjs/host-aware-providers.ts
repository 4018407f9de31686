import { TAKES_ANY_HOST, type HostAware } from '../auto-proxy/index.js';
import { classOf, isObject } from '../metadata/index.js';
import type { BackgroundWork } from './background-work.js';
import type { ProviderHost } from './provider-host.js';

/** Gives the stock aspects the callbacks that a context would. */
export class HostAwareProviders {
  readonly #host: ProviderHost;
  readonly #background: BackgroundWork;
  readonly #known: Set<HostAware> = new Set();
  /** Those that have yet to hear that every provider is made. */
  readonly #untold: HostAware[] = [];

  constructor(host: ProviderHost, background: BackgroundWork) {
    this.#host = host;
    this.#background = background;
  }

  introduce(bean: unknown): void {
    if (!isObject(bean) || !(TAKES_ANY_HOST in classOf(bean).prototype) || this.#known.has(bean as HostAware)) return;
    const aware = bean as HostAware;
    this.#known.add(aware);
    this.#untold.push(aware);
    aware.setBeanFactory(this.#host);
  }

  async tellAllAreMade(): Promise<void> {
    for (const aware of this.#untold.splice(0)) {
      await aware.afterSingletonsInstantiated?.();
      this.#background.add(aware);
    }
  }
}
