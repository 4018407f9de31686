import { BeanView, diagnose, explainNamed, Survey } from '../auto-proxy/index.js';
import { BeanweaveError, type Explanation, type Finding } from '../index.js';
import { AdvisedApplication } from './advised-application.js';

/** Answers questions about the advice of a Nest application. Any provider can inject it. */
export class AopInspector {
  readonly #application: AdvisedApplication;

  /** @internal Only our hook into Nest's injector has the application to give. */
  constructor(application?: AdvisedApplication) {
    this.#application = application ?? hookDoesNotHold();
  }

  /** The advice that runs at a method of a provider or controller, and for all other advice the reason why not. */
  explain(token: unknown, method: string | symbol): Explanation {
    const { creator, host } = this.#application;
    return explainNamed(creator, new BeanView(creator, host.find(token)), method);
  }

  /** Looks for the usual reasons why advice does not run as meant. A healthy application gets an empty list. */
  diagnose(): Finding[] {
    return diagnose(this.#application.creator);
  }

  /** @internal For the command. */
  async survey(): Promise<Survey> {
    return new Survey(this.#application.creator, this.#application.host);
  }
}

export function hookDoesNotHold(): never {
  throw new BeanweaveError(
    'UNSUPPORTED_NEST',
    "AopModule could not hook Nest's injector, so no advice would run. It is tested with NestJS 11 and 12.\n" +
      "Use one of those, and check with 'npm ls @nestjs/core' that only one copy is installed. " +
      "Two versions of Beanweave that cannot share their state have the same effect: see 'npm ls beanweave'.",
  );
}
