import { offerInterop } from './interop.js';
import { leaveUnstarted, onLeaving } from './leaving.js';
import { toSubscriber, type Subscriber, type Teardown } from './subscriber.js';

interface Operator {
  call(subscriber: Subscriber, source: object): Teardown;
}

function itself(this: object): object {
  return this;
}

/** As much of an Observable as RxJS's operators ask for, for where there is no sample to take the real class from. */
export class Pipeable {
  readonly #start: (subscriber: Subscriber) => Teardown;

  constructor(start: (subscriber: Subscriber) => Teardown) {
    this.#start = start;
    offerInterop(Pipeable.prototype, itself);
  }

  subscribe(...args: unknown[]): Subscriber {
    const subscriber = toSubscriber(args);
    try {
      subscriber.add(this.#start(subscriber));
    } catch (error) {
      subscriber.error(error);
    }
    return subscriber;
  }

  // RxJS's ConnectableObservable borrows this method, so it reads no #private member.
  lift(operator: Operator): object {
    const leave = (): void => leaveUnstarted(this);
    const lifted = new Pipeable((subscriber) => {
      subscriber.add(operator.call(subscriber, this));
      // An operator may end without having subscribed, as takeUntil does after an earlier cancel.
      return leave;
    });
    return onLeaving(lifted, leave);
  }

  pipe(...operators: ((source: unknown) => unknown)[]): unknown {
    return operators.reduce<unknown>((source, operator) => operator(source), this);
  }

  forEach(visit: (value: unknown) => void): Promise<void> {
    return new Promise((complete, error) => {
      const subscriber = toSubscriber([{ next, error, complete }]);
      function next(value: unknown): void {
        try {
          visit(value);
        } catch (thrown) {
          subscriber.error(thrown);
        }
      }
      this.subscribe(subscriber);
    });
  }

  async toPromise(): Promise<unknown> {
    let last: unknown;
    await this.forEach((value) => (last = value));
    return last;
  }
}
