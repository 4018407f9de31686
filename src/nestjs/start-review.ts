import type { Module } from '@nestjs/core/injector/module.js';
import { isAspectClass, mayBeWoven } from '../aop/index.js';
import {
  AnnotationChecker,
  asksForStockAdvice,
  failIfStrict,
  reportFindings,
  reviewReach,
  type AutoProxyCreator,
} from '../auto-proxy/index.js';
import type { Class } from '../index.js';
import {
  annotationLabel,
  classAnnotations,
  describedMembers,
  doubter,
  isBareClass,
  methodOf,
} from '../metadata/index.js';
import { Log } from '../runtime/index.js';
import { SCOPED_ASPECT } from './aspect-instances.js';
import { reviewProviderClass } from './idle-annotations.js';
import type { ProviderHost } from './provider-host.js';
import { nameOfToken, type Provider } from './providers.js';

/** The checks of an application's start, and of each lazy module's. */
export class StartReview {
  readonly #creator: AutoProxyCreator;
  readonly #host: ProviderHost;
  readonly #checker: AnnotationChecker;
  readonly #advisedValues: readonly unknown[];
  #isLazy: boolean = false;
  #awaitsMiddleware: boolean = false;

  constructor(creator: AutoProxyCreator, host: ProviderHost, advisedValues: readonly unknown[]) {
    this.#creator = creator;
    this.#host = host;
    this.#checker = new AnnotationChecker(host);
    this.#advisedValues = advisedValues;
  }

  /** For an application that has started without `AopModule`. */
  importedLazily(): void {
    this.#isLazy = true;
    this.#host.log.finding(
      'no-effect',
      'AopModule is imported only by a lazy module, so the providers that were made before it get no advice, and the ' +
        'aspects among them do not run. Import it in the root module.',
    );
  }

  annotations(type: Class, name: string, value?: object): void {
    this.#checker.checkAll([{ type, name, value }]);
  }

  /** For a class that Nest makes later than the providers. */
  lateClass(type: Class): void {
    this.annotations(type, nameOfToken(type));
    reviewProviderClass(type, this.#host.log, this.#creator.weaving !== undefined);
  }

  madeProvider(provider: Provider, isLate: boolean): void {
    const { type, name } = provider;
    const { log } = this.#host;
    if (isBareClass(type)) return;
    if (isAspectClass(type) && provider.isScoped) log.finding('no-effect', `The aspect ${type.name} ${SCOPED_ASPECT}`);
    reviewProviderClass(type, log, this.#creator.weaving !== undefined);
    reviewReach(this.#creator, { name, type, value: provider.singleton });
    if (!this.#creator.options.selfInvocation) reportPassportCallback(type, log, this.#creator.weaving !== undefined);
    if (isLate) reportLateSchedules(type, log);
  }

  application(modules: readonly Module[]): void {
    const { providers, log } = this.#host;
    for (const token of this.#advisedValues) {
      if (providers.matching(token).length === 0)
        log.finding(
          'no-effect',
          `AopModule's option 'adviseValues' names '${nameOfToken(token)}', which no module provides.`,
        );
    }
    // A pointcut may match only middleware, which Nest asks the modules for in init(). A lazy module gets no hooks.
    this.#awaitsMiddleware = !this.#isLazy && modules.some(({ metatype }) => 'configure' in metatype.prototype);
    if (this.#awaitsMiddleware) failIfStrict(this.#creator);
    else reportFindings(this.#creator);
  }

  lazyModule(): void {
    failIfStrict(this.#creator);
  }

  onModuleInit(): void {
    if (!this.#awaitsMiddleware) return;
    this.#awaitsMiddleware = false;
    reportFindings(this.#creator);
  }
}

/** The scheduler takes its jobs once, at the start. */
function reportLateSchedules(type: Class, log: Log): void {
  for (const { annotations, name } of describedMembers(type)) {
    const use = annotations.find(({ annotation }) => annotation.annotationName === 'beanweave.Scheduled');
    if (use !== undefined)
      doubter(log)(
        use,
        `${type.name}.${String(name)}`,
        'does nothing in a lazy module. Import the module at the start.',
      );
  }
}

/** A strategy of `@nestjs/passport` calls its `validate` on `this`, which its author never sees. */
function reportPassportCallback(type: Class, log: Log, weaves: boolean): void {
  if (methodOf(type, 'getPassportInstance') === undefined) return;
  if (weaves && mayBeWoven({ fn: methodOf(type, 'validate'), declaringType: type })) return;
  const onMethod = describedMembers(type).find(({ name }) => name === 'validate')?.annotations ?? [];
  const use = [...onMethod, ...classAnnotations(type)].find(asksForStockAdvice);
  if (use === undefined) return;
  log.finding(
    'self-invocation',
    `${annotationLabel(use.annotation)} does not apply to ${type.name}.validate, which Passport calls without the proxy. ` +
      'Move the work to another provider, or use AopModule.forRoot({ selfInvocation: true }).',
  );
}
