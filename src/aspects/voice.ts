import { TAKES_ANY_HOST, type AspectHost } from '../auto-proxy/index.js';
import { saysNoMore } from '../metadata/index.js';
import { defaultLog, type Log } from '../runtime/index.js';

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
  /** What was warned of before there was a context to take it as a finding. */
  #surplus: string | undefined;

  constructor() {
    // A class without a constructor of its own passes on all that it is given.
    this.takesOnly(0, arguments);
  }

  /** @internal Warns of a constructor's arguments beyond the first `count`. */
  protected takesOnly(count: 0 | 1, given: IArguments): void {
    if ([...given].slice(count).every((argument) => saysNoMore(argument, {}))) return;
    this.#surplus =
      `new ${this.constructor.name}() takes ${count === 0 ? 'no argument' : 'one argument'}, so argument ${count + 1} is passed over. ` +
      'Remove it. The options for a method go on its annotation.';
    this.#voice.log.warn('no-effect', this.#surplus);
  }

  /** @internal */
  get voice(): Voice {
    return this.#voice;
  }

  /** @internal */
  get [TAKES_ANY_HOST](): true {
    return true;
  }

  /** @internal */
  setBeanFactory(factory: AspectHost): void {
    this.#voice.log = factory.log;
    if (this.#surplus !== undefined) factory.log.finding('no-effect', this.#surplus, true);
  }
}
