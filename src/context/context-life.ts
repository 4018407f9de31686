import { messageOf } from '../metadata/beanweave-error.js';
import { closingForCaller } from '../runtime/background-callers.js';
import { Reentry } from '../runtime/reentry.js';
import { wrongState, type ContextState } from './context-state.js';
import {
  ApplicationEventPublisher,
  ContextClosedEvent,
  ContextRefreshedEvent,
  ContextStartedEvent,
  ContextStoppedEvent,
} from './events/context-events.js';
import { shutDown, throwIfAny } from './lifecycle/shutdown.js';
import { runRefreshSequence, type ContextParts } from './refresh/refresh-sequence.js';
import { timed } from './refresh/startup-timer.js';

const DONE: Promise<void> = Promise.resolve();

/** Takes a context from new to closed, and knows what it can be asked in each state. */
export class ContextLife {
  state: ContextState = 'new';
  /** From when its definitions are complete until it is closed. */
  givesBeans: boolean = false;
  readonly #context: ApplicationEventPublisher;
  readonly #parts: ContextParts;
  #failure: unknown;
  #starting: Promise<void> | undefined;
  #closing: Promise<void> | undefined;
  readonly #stopping: Reentry = new Reentry();

  constructor(context: ApplicationEventPublisher, parts: ContextParts) {
    this.#context = context;
    this.#parts = parts;
  }

  expect(call: string, state: ContextState): void {
    if (this.state !== state) throw this.refusal(call);
  }

  refusal(call: string): Error {
    return wrongState(`${call}()`, this.state, this.#failure);
  }

  async refresh(scans: Promise<void> | undefined, parent: ContextLife | undefined): Promise<void> {
    this.expect('refresh', 'new');
    if (parent !== undefined && !parent.givesBeans) {
      throw wrongState('refresh() of a child, which needs its parent', parent.state, parent.#failure);
    }
    this.state = 'refreshing';
    await (this.#starting = this.#start(scans));
    try {
      await timed(this.#parts.steps, 'refreshed event', () =>
        this.#parts.events.publish(new ContextRefreshedEvent(this.#context)),
      );
    } catch (error) {
      await (this.#closing ??= this.#abandon(error)).catch(() => undefined);
      throw error;
    }
  }

  async start(): Promise<void> {
    this.expect('start', 'active');
    await this.#parts.lifecycle.start(false);
    await this.#parts.events.publish(new ContextStartedEvent(this.#context));
  }

  async stop(): Promise<void> {
    if (this.#stopping.isInside) return;
    this.expect('stop', 'active');
    const failures = await this.#stopping.run(() => this.#parts.lifecycle.stop());
    await this.#parts.events.publish(new ContextStoppedEvent(this.#context));
    throwIfAny(failures);
  }

  close(): Promise<void> {
    if (this.#stopping.isInside) {
      if (this.#closing === undefined && this.state === 'active') {
        (this.#closing = this.#close()).catch((err: unknown) =>
          this.#parts.factory.log.error('shutdown-failed', messageOf(err), { err }),
        );
      }
      return DONE;
    }
    return closingForCaller(
      this.#parts.factory,
      this.#closing?.catch(() => undefined) ?? (this.#closing = this.#close()),
    );
  }

  async #start(scans: Promise<void> | undefined): Promise<void> {
    try {
      if (scans !== undefined) await timed(this.#parts.steps, 'scan', () => scans);
      await runRefreshSequence(this.#parts, () => (this.givesBeans = true));
      this.state = 'active';
    } catch (error) {
      await this.#abandon(error);
      throw error;
    }
  }

  async #abandon(failure: unknown): Promise<void> {
    await this.#stopping
      .run(() => shutDown(this.#parts))
      .catch((err: unknown) =>
        this.#parts.factory.log.warn('cleanup-failed', `After a failed refresh: ${messageOf(err)}`, { err }),
      );
    this.state = 'failed';
    this.#failure = failure;
    this.givesBeans = false;
  }

  async #close(): Promise<void> {
    if (this.state === 'new') this.state = 'closed';
    await this.#starting?.catch(() => undefined);
    if (this.state !== 'active') return;
    this.state = 'closing';
    try {
      await this.#stopping.run(() => shutDown(this.#parts, new ContextClosedEvent(this.#context)));
    } finally {
      this.state = 'closed';
      this.givesBeans = false;
    }
  }
}
