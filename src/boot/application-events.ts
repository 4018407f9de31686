import { ApplicationEvent, type ApplicationContext, type Class, type Environment } from '../index.js';
import { recogniseInCopies } from '../metadata/index.js';
import type { ApplicationArguments } from './application-arguments.js';

/** A stage of `Application.run`. Its `source` is the application's class. */
export abstract class BootEvent extends ApplicationEvent<Class> {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'BootEvent');

  readonly args: ApplicationArguments;

  /** @internal */
  constructor(source: Class, args: ApplicationArguments) {
    super(source);
    this.args = args;
  }
}

/** Nothing has been read yet. */
export class ApplicationStartingEvent extends BootEvent {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationStartingEvent');
}

/** The files are read and the profiles are known. There is no context yet. */
export class ApplicationEnvironmentPreparedEvent extends BootEvent {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationEnvironmentPreparedEvent');

  readonly environment: Environment;

  /** @internal */
  constructor(source: Class, args: ApplicationArguments, environment: Environment) {
    super(source, args);
    this.environment = environment;
  }
}

abstract class BootEventWithContext extends BootEvent {
  readonly context: ApplicationContext;

  /** @internal */
  constructor(source: Class, args: ApplicationArguments, context: ApplicationContext) {
    super(source, args);
    this.context = context;
  }
}

/** The initializers have run. The application's class is not registered yet. */
export class ApplicationContextInitializedEvent extends BootEventWithContext {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationContextInitializedEvent');
}

/** The refresh comes next. */
export class ApplicationPreparedEvent extends BootEventWithContext {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationPreparedEvent');
}

/** The context is refreshed, and the runners come next. Beans hear the events from here on. */
export class ApplicationStartedEvent extends BootEventWithContext {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationStartedEvent');
}

/** The runners have finished. */
export class ApplicationReadyEvent extends BootEventWithContext {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationReadyEvent');
}

/** The start has failed. */
export class ApplicationFailedEvent extends BootEvent {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationFailedEvent');

  /** Absent when the failure came before it. */
  readonly context: ApplicationContext | undefined;
  readonly error: unknown;

  /** @internal */
  constructor(source: Class, args: ApplicationArguments, context: ApplicationContext | undefined, error: unknown) {
    super(source, args);
    this.context = context;
    this.error = error;
  }
}
