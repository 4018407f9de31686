import type { Type } from '../metadata/types.js';
import type { Owner } from '../runtime/background-callers.js';

/** What a stock aspect asks of whatever holds it. A `BeanFactory` is one, and so are the providers of a Nest application. */
export interface AspectHost extends Owner {
  getBeanNamesForType(type: Type): string[];
  getType(name: string): Type | undefined;
  getSingleton(name: string): unknown;
  getBeanAsync<T = unknown>(key: string | Type<T>, requiredType?: Type<T>): Promise<T>;
}

/** Marks an object whose callbacks are content with an `AspectHost`, so that a host other than a context may call them. */
export const TAKES_ANY_HOST: unique symbol = Symbol.for('beanweave.takesAnyHost');

export interface HostAware {
  readonly [TAKES_ANY_HOST]: true;
  setBeanFactory(host: AspectHost): void;
  afterSingletonsInstantiated?(): unknown;
}
