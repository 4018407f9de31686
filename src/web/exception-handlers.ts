import { distanceTo } from '../aspects/option-checks.js';
import type { DefinedBean } from '../context/index.js';
import type { BeanFactory, Class } from '../index.js';
import { allOptionsOf, causesOf, identityOf } from '../metadata/index.js';
import { ControllerAdvice, ExceptionHandler } from './annotations.js';
import { membersWith, methodCaller, type MethodCaller } from './endpoints.js';
import { beansWith } from './interceptors.js';
import { mappingError } from './mapping-error.js';
import { ResponseStatusError } from './response-status-error.js';

interface Handler {
  readonly errorType: Class;
  readonly status: number | undefined;
  readonly label: string;
  readonly call: MethodCaller;
}

/** The `@ExceptionHandler` methods of the controllers and of the advice. */
export class ExceptionHandlers {
  readonly #shared: readonly Handler[];
  readonly #own: ReadonlyMap<DefinedBean, readonly Handler[]>;

  constructor(factory: BeanFactory, controllers: Iterable<DefinedBean>) {
    this.#shared = beansWith(factory, ControllerAdvice).flatMap((bean) => handlersOf(factory, bean));
    this.#own = new Map(Array.from(new Set(controllers), (bean) => [bean, handlersOf(factory, bean)]));
  }

  /** The one for the nearest class: the controller's before the advice's. An error without any is tried by its causes. */
  find(thrown: unknown, controller: DefinedBean | undefined): { handler: Handler; error: unknown } | undefined {
    const handlers = [...((controller && this.#own.get(controller)) ?? []), ...this.#shared];
    for (const error of causesOf(thrown)) {
      const distances = handlers.map(({ errorType }) => distanceTo(errorType, error));
      const nearest = Math.min(...distances);
      if (nearest < Infinity) return { handler: handlers[distances.indexOf(nearest)]!, error };
      // It says how its cause is to be answered.
      if (error instanceof ResponseStatusError) break;
    }
    return undefined;
  }
}

function handlersOf(factory: BeanFactory, bean: DefinedBean): Handler[] {
  const handlers: Handler[] = [];
  for (const { name, annotations } of membersWith(bean.type, [ExceptionHandler])) {
    const label = `${bean.type.name}.${String(name)}`;
    for (const { errors, status } of allOptionsOf(annotations, ExceptionHandler)) {
      for (const errorType of errors) {
        const rival = handlers.find((other) => identityOf(other.errorType) === identityOf(errorType));
        if (rival) throw mappingError(`${rival.label} and ${label} both handle ${errorType.name}.`, 'Keep one.');
        handlers.push({ errorType, status, label, call: methodCaller(factory, bean, name) });
      }
    }
  }
  return handlers;
}
