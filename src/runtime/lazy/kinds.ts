import { isPromise } from '../promises.js';
import { interopKeys } from './interop.js';

/**
 * The results whose work is not done when the method returns, promises aside. An async iterable can only be iterated. An
 * async-iterable object has other members too, and may be wanted for those alone, as a page of results is.
 */
export type LazyKind =
  'thenable' | 'generator' | 'async generator' | 'async iterable' | 'async-iterable object' | 'stream' | 'Observable';

/** Asks before it reads, since a Proxy may throw for a name that it does not know, or answer to all. */
export function hasMethod(value: object, name: string | symbol): boolean {
  return name in value && typeof Reflect.get(value, name) === 'function';
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (typeof value === 'object' || typeof value === 'function') && value !== null && hasMethod(value, 'then');
}

/** Fastify's reply, which its setters give back. Its `then` starts nothing, and waits for the very call that would await it. */
export function isReply(value: unknown): boolean {
  return isThenable(value) && hasMethod(value, 'send') && hasMethod(value, 'hijack');
}

export function hasInterop(value: object): boolean {
  return interopKeys().some((key) => hasMethod(value, key));
}

export function isObservable(value: object): boolean {
  // A Subject is a channel, and no call's work. What its `pipe` gives is one in name only.
  if (!hasMethod(value, 'subscribe') || (hasMethod(value, 'next') && !('operator' in value && value.operator)))
    return false;
  return hasMethod(value, 'lift') || (hasInterop(value) && hasMethod(value, 'forEach'));
}

export function isSubject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return hasMethod(value, 'subscribe') && hasMethod(value, 'next') && !isObservable(value);
}

export function lazyKindOf(value: unknown): LazyKind | undefined {
  if (isThenable(value)) return isPromise(value) ? undefined : 'thenable';
  if (typeof value !== 'object' || value === null) return undefined;
  const isAsync = hasMethod(value, Symbol.asyncIterator);
  // By shape, since a compiler's generator for older engines has no tag. A cursor's `next` means something else.
  if (hasMethod(value, 'next') && hasMethod(value, 'throw') && hasMethod(value, 'return')) {
    if (isAsync || hasMethod(value, Symbol.iterator)) return isAsync ? 'async generator' : 'generator';
  }
  if (isObservable(value)) return 'Observable';
  if (!isAsync) return undefined;
  if (hasMethod(value, 'pipe') || hasMethod(value, 'getReader') || hasMethod(value, 'next')) return 'stream';
  return isOnlyIterable(value) ? 'async iterable' : 'async-iterable object';
}

const ITERABLES_OWN: readonly (string | symbol)[] = [Symbol.asyncIterator, Symbol.toStringTag, 'constructor'];

function isOnlyIterable(value: object | null): boolean {
  // Object.prototype, of any realm.
  if (value === null || Object.hasOwn(value, 'isPrototypeOf')) return true;
  return (
    Reflect.ownKeys(value).every((key) => ITERABLES_OWN.includes(key)) && isOnlyIterable(Object.getPrototypeOf(value))
  );
}

/** Whether a result is of no use but to be iterated. */
export function isIteration(kind: LazyKind | undefined): kind is 'generator' | 'async generator' | 'async iterable' {
  return kind === 'generator' || kind === 'async generator' || kind === 'async iterable';
}

/** Whether a value is an Observable or an iteration, which does nothing until it is read. */
export function isUnread(value: unknown): value is object {
  const kind = lazyKindOf(value);
  return kind === 'Observable' || isIteration(kind);
}

/** The kind that every call of a function gives. */
export function declaredKindOf(fn: unknown): LazyKind | undefined {
  const tag = Object.prototype.toString.call(fn);
  return tag === '[object GeneratorFunction]'
    ? 'generator'
    : tag === '[object AsyncGeneratorFunction]'
      ? 'async generator'
      : undefined;
}

export function aOrAn(kind: LazyKind): string {
  return `${/^[aO]/.test(kind) ? 'an' : 'a'} ${kind}`;
}

/** For a result that we consume ourselves: any thenable as a promise, for which it is started once. */
export function adopted(result: unknown): unknown {
  return isThenable(result) && !isPromise(result)
    ? new Promise((resolve, reject) => void result.then(resolve, reject))
    : result;
}
