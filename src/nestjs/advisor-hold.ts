import { setTimeout as sleep } from 'node:timers/promises';
import type { AutoProxyCreator, KnownBean } from '../auto-proxy/index.js';
import type { Provider, Providers } from './providers.js';

/** In milliseconds. An advisor may be waiting for a held class in a way that Nest does not know of. */
const LONGEST_HOLD = 10_000;

/** Holds classes back until the advisors are made, since only their instances show what they advise. */
export class AdvisorHold {
  isMaking: boolean = false;
  readonly #creator: AutoProxyCreator;
  readonly #providers: Providers;

  constructor(creator: AutoProxyCreator, providers: Providers) {
    this.#creator = creator;
    this.#providers = providers;
  }

  async make(): Promise<void> {
    this.isMaking = this.#creator.adviceBeans.pending.length > 0;
    await this.#creator.makeAdvisors().finally(() => (this.isMaking = false));
  }

  /** Factories go on: libraries count on the order of those, as in loading configuration. */
  async hold({ kind, wrapper }: Provider): Promise<void> {
    const { pending } = this.#creator.adviceBeans;
    const mustGoOn = ({ name }: KnownBean): boolean => {
      const advisor = this.#providers.named(name)!;
      return advisor.wrapper === wrapper || advisor.needs.has(wrapper);
    };
    // What an advisor needs shows only bit by bit.
    for (const end = Date.now() + LONGEST_HOLD; kind === 'class' && this.isMaking && Date.now() < end;) {
      if (pending.some(mustGoOn)) return;
      await sleep(1);
    }
  }
}
