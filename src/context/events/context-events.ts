import { defineInterface } from '../../metadata/define-interface.js';
import { recogniseInCopies } from '../../metadata/type-identity.js';
import type { InterfaceToken } from '../../metadata/types.js';

/** An optional base class for events. Any value can be published. */
export class ApplicationEvent<Source = unknown> {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ApplicationEvent');

  /** Where it happened: for the context's own events, the context. */
  readonly source: Source;
  readonly timestamp: number = Date.now();

  constructor(source: Source) {
    this.source = source;
  }
}

/** Every singleton is ready and every `SmartLifecycle` bean has started. */
export class ContextRefreshedEvent extends ApplicationEvent<ApplicationEventPublisher> {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ContextRefreshedEvent');
}

/** `context.start()` has started the `SmartLifecycle` beans. */
export class ContextStartedEvent extends ApplicationEvent<ApplicationEventPublisher> {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ContextStartedEvent');
}

/** `context.stop()` has stopped the `SmartLifecycle` beans. */
export class ContextStoppedEvent extends ApplicationEvent<ApplicationEventPublisher> {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ContextStoppedEvent');
}

/** The context is about to stop and destroy its beans. They can all still be used. */
export class ContextClosedEvent extends ApplicationEvent<ApplicationEventPublisher> {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'ContextClosedEvent');
}

/** The part of a context that a bean needs to publish events. */
export interface ApplicationEventPublisher {
  publishEvent(event: unknown): Promise<void>;
}
export const ApplicationEventPublisher: InterfaceToken<ApplicationEventPublisher> = defineInterface(
  'beanweave.ApplicationEventPublisher',
  { methods: { publishEvent: {} } },
);

/** A listener for every event. A bean that has this method is one. */
export interface ApplicationListener {
  onApplicationEvent(event: unknown): unknown;
}
