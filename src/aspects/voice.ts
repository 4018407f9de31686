import type { BeanFactory } from '../container/bean-factory.js';
import { defaultLog, type Log } from '../runtime/logger.js';

/** How a stock aspect or a manager warns: to its context's logger, once it has a context. */
export class Voice {
  log: Log = defaultLog;
  readonly #said: WeakMap<object, Set<string>> = new WeakMap();

  warn(code: string, message: string, err?: unknown): void {
    this.log.warn(code, message, err === undefined ? undefined : { err });
  }

  /** Once for each thing, such as a method's signature. */
  warnOnce(about: object, code: string, message: string): void {
    const said = this.#said.get(about) ?? new Set<string>();
    if (!said.has(code)) this.warn(code, message);
    this.#said.set(about, said.add(code));
  }
}

/** What has a voice, and is a bean or not. */
export class Voiced {
  readonly #voice: Voice = new Voice();

  /** @internal */
  get voice(): Voice {
    return this.#voice;
  }

  /** @internal */
  setBeanFactory(factory: BeanFactory): void {
    this.#voice.log = factory.log;
  }
}
