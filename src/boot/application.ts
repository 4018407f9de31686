import { statsOf, toPath } from '../context/index.js';
import { maskSecrets } from '../environment/index.js';
import {
  ApplicationContext,
  BeanweaveError,
  SystemEnvironmentPropertySource,
  type Class,
  type Environment,
  type PropertySource,
} from '../index.js';
import { checkList, checkLogger, isClass, messageOf, notAType, reviewFlags } from '../metadata/index.js';
import { drained, isAnyResult, isPromise, Log } from '../runtime/index.js';
import { ApplicationArguments } from './application-arguments.js';
import { checkApplicationOptions, contextOptionsIn, type ApplicationOptions } from './application-options.js';
import { conditionReport } from './auto-configuration/condition-report.js';
import { findStarters, listedExtensions, startersOf, type Starter } from './auto-configuration/packages.js';
import { reviewServerChoice } from './auto-configuration/server-choice.js';
import { printBanner, printStartupInfo } from './banner.js';
import { ApplicationRunner, closeForExit } from './bean-roles.js';
import { registerBinder } from './binding/configuration-properties.js';
import { ConfigData } from './config-data/config-data.js';
import { extensionsIn, joinExtensions, reviewExtensionBeans, type Extensions } from './extensions.js';
import { analyzeFailure, failureReport } from './failure-report.js';
import { Formats } from './files/formats.js';
import { formatsOf } from './files/property-files.js';
import { lazyInitialization } from './lazy-initialization.js';
import { addMessageBundles } from './message-bundles.js';
import { reviewSettings } from './misspelt-settings.js';
import { reviewLateSources } from './passed-over-settings.js';
import { prepareEnvironment } from './prepare-environment.js';
import { exitIfUncaught, isSignalled, markStarted, unwatch, watch } from './process-hooks.js';
import { Duration } from './units.js';
import * as events from './application-events.js';

/** Starts and ends an application. */
export const Application = Object.freeze({
  /** Reads the configuration, refreshes a context of the class and calls the runners. A failure is printed, and thrown. */
  async run(application: Class, options: ApplicationOptions = {}): Promise<ApplicationContext> {
    if (!isClass(application)) throw notAType('The first argument of Application.run', application, 'a class');
    checkApplicationOptions(options);
    return new Launch(application, options).run();
  },

  /** Closes the context, and gives the exit code that its `ExitCodeGenerator` beans ask for. */
  exit: closeForExit,
});

class WatchedContext extends ApplicationContext {
  override close(): Promise<void> {
    return super.close().finally(() => unwatch(this));
  }
}

/** One run of an application, in Spring Boot's order. */
class Launch {
  readonly #application: Class;
  readonly #options: ApplicationOptions;
  readonly #args: ApplicationArguments;
  readonly #log: Log;
  readonly #began: number = performance.now();
  #extensions: Extensions;
  #starters: readonly Starter[] = [];
  /** The sources that were there once the files were read. */
  #firstSources: readonly PropertySource[] = [];
  #hasShutdownHook: boolean;
  #environment: Environment | undefined;
  #context: ApplicationContext | undefined;

  constructor(application: Class, options: ApplicationOptions) {
    this.#application = application;
    this.#options = options;
    this.#log = new Log(checkLogger("The option 'logger'", options.logger) ?? options.parent?.beanFactory?.log.logger);
    this.#args = new ApplicationArguments(options.args ?? process.argv.slice(2));
    this.#extensions = extensionsIn(options);
    this.#hasShutdownHook = options.shutdownHook !== false;
  }

  async run(): Promise<ApplicationContext> {
    try {
      const cwd = await this.#findExtensions().finally(() =>
        this.#tellListeners(new events.ApplicationStartingEvent(this.#application, this.#args)),
      );
      const context = await this.#prepareContext(await this.#prepareEnvironment(cwd), cwd);
      await this.#start(context);
      return context;
    } catch (error) {
      // The start was cut short on purpose, and the process exits once the context is closed.
      if (isSignalled()) await new Promise(() => {});
      await this.#fail(error);
      throw error;
    }
  }

  /** Gives the folder in which it looked. */
  async #findExtensions(): Promise<string> {
    const cwd = toPath(this.#options.cwd ?? '.');
    if (!statsOf(cwd)?.isDirectory()) throw new BeanweaveError('INVALID_OPTION', `The cwd ${cwd} is not a folder.`);
    this.#starters = findStarters(cwd, this.#log);
    this.#extensions = joinExtensions(await listedExtensions(this.#starters), this.#extensions);
    return cwd;
  }

  async #prepareEnvironment(cwd: string): Promise<Environment> {
    const environment = (this.#environment = prepareEnvironment(cwd, this.#args, this.#options, this.#log));
    const formats = new Formats(this.#extensions.propertySourceLoaders);
    formatsOf.set(environment, formats);
    await new ConfigData(environment, cwd, formats, this.#log).load(checkList('The profiles', this.#options.profiles));
    this.#firstSources = environment.allSources();
    startersOf.set(environment, this.#starters);
    for (const each of this.#extensions.environmentPostProcessors) await each.postProcessEnvironment(environment);
    await this.#tellListeners(
      new events.ApplicationEnvironmentPreparedEvent(this.#application, this.#args, environment),
    );
    printBanner(this.#options.banner, environment, cwd, this.#log);
    return environment;
  }

  async #prepareContext(environment: Environment, cwd: string): Promise<ApplicationContext> {
    const context = (this.#context = new WatchedContext({
      allowBeanDefinitionOverriding: environment.getSetting('main.allow-bean-definition-overriding', Boolean),
      allowCircularReferences: environment.getSetting('main.allow-circular-references', Boolean),
      timeoutPerShutdownPhase: environment.getSetting('lifecycle.timeout-per-shutdown-phase', Duration)?.milliseconds,
      ...contextOptionsIn(this.#options),
      environment,
      cwd,
    }));
    for (const { code, message } of this.#log.findings) context.beanFactory.log.finding(code, message, true);
    reviewFlags({ shutdownHook: this.#options.shutdownHook }, context.beanFactory.log);
    reviewSettings(environment, context.beanFactory.log);
    const sources = environment.allSources();
    context.addBeanFactoryPostProcessor({
      postProcessBeanFactory: (factory) => {
        reviewLateSources(environment, this.#firstSources, sources, factory.log);
        if (environment.allSources().some((each) => !sources.includes(each))) reviewSettings(environment, factory.log);
      },
    });
    this.#hasShutdownHook =
      (this.#options.shutdownHook ?? environment.getSetting('main.register-shutdown-hook', Boolean)) !== false;
    if (this.#hasShutdownHook) watch(context);
    if (environment.getSetting('main.lazy-initialization', Boolean))
      context.addBeanFactoryPostProcessor(lazyInitialization);
    context.beanFactory.registerResolvableDependency(ApplicationArguments, this.#args);
    // Also for an annotated class that only a factory shows, and that so imports nothing.
    registerBinder(context.beanFactory, environment);
    addMessageBundles(context, cwd, this.#options);
    for (const each of this.#extensions.initializers) await each.initialize(context);
    await this.#tellListeners(new events.ApplicationContextInitializedEvent(this.#application, this.#args, context));
    context.register(this.#application);
    for (const each of this.#extensions.listeners)
      context.addApplicationListener(Object, (event) => each.onApplicationEvent(event));
    await this.#tellListeners(new events.ApplicationPreparedEvent(this.#application, this.#args, context));
    return context;
  }

  async #start(context: ApplicationContext): Promise<void> {
    const { environment } = context;
    try {
      await context.refresh();
    } finally {
      if (isDebugging(environment)) this.#log.info('condition-report', this.#masked(conditionReport(context)));
    }
    reviewExtensionBeans(context.beanFactory, this.#extensions);
    reviewServerChoice(context);
    markStarted(context);
    const name = environment.getSetting('application.name', String) ?? this.#application.name;
    const profiles = environment.getActiveProfiles().join(', ');
    const seconds = ((performance.now() - this.#began) / 1000).toFixed(3);
    printStartupInfo(
      environment,
      `Started ${name} in ${seconds} seconds${profiles && ` (profiles: ${profiles})`}`,
      this.#log,
    );
    await context.publishEvent(new events.ApplicationStartedEvent(this.#application, this.#args, context));
    for (const runner of (await context.beanFactory.getBeansOfTypeAsync(ApplicationRunner)).values()) {
      // A runner may end the application.
      const result: unknown = context.isActive ? runner.run(this.#args) : undefined;
      // An async runner is done when it resolves, be that to a feed that never ends.
      await (isPromise(result) && !isAnyResult(result) ? result : drained(result));
    }
    if (context.isActive)
      await context.publishEvent(new events.ApplicationReadyEvent(this.#application, this.#args, context));
  }

  async #fail(error: unknown): Promise<void> {
    const context = this.#context;
    const event = new events.ApplicationFailedEvent(this.#application, this.#args, context, error);
    // These records have no `err`, since an error's own text may show a secret.
    const warn = (later: unknown): void =>
      this.#log.warn('cleanup-failed', this.#masked(`After a failed start: ${messageOf(later)}`));
    // Beans hear it while they are alive. What they throw must not take the place of the failure.
    if (context?.isActive) await context.parts.events.publish(event, warn);
    else await this.#tellListeners(event).catch(warn);
    const analysis = await analyzeFailure(error, this.#extensions.failureAnalyzers, warn);
    this.#log.error(
      'start-failed',
      this.#masked(failureReport(error, context?.parts.configuration.report ?? [], analysis)),
    );
    await context?.close().catch(warn);
    if (this.#hasShutdownHook) exitIfUncaught(error);
  }

  async #tellListeners(event: unknown): Promise<void> {
    for (const listener of this.#extensions.listeners) await listener.onApplicationEvent(event);
  }

  #masked(text: string): string {
    return maskSecrets(text, this.#environment?.allSources() ?? []);
  }
}

// In Node, the variable DEBUG belongs to another tool.
function isDebugging(environment: Environment): boolean {
  const sources = environment.allSources().filter((source) => !(source instanceof SystemEnvironmentPropertySource));
  return /^(true)?$/i.test(String(sources.map((source) => source.getProperty('debug')).find((value) => value != null)));
}
