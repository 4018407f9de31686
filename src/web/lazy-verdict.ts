import { BeanweaveError } from '../index.js';
import {
  hasMethod,
  isInstance,
  isObservable,
  isPromise,
  isSubject,
  isThenable,
  isUnread,
  lazyKindOf,
  Pipeable,
  readAll,
  subscriberFor,
  type Observable,
} from '../runtime/index.js';

/** Whether a `preHandle` gave something that has its verdict inside, as a NestJS guard may. */
export function isLazyVerdict(given: unknown): given is object {
  return typeof given === 'object' && given !== null && (isUnread(given) || isSubject(given));
}

/** The first refusal that it gives, or else its last value. Where there is no verdict to be had, that is an error. */
export async function readVerdict(given: object, interceptor: string): Promise<unknown> {
  const invalid = (problem: string): Error =>
    new BeanweaveError('INVALID_RESULT', `The preHandle of '${interceptor}' returned ${problem}`);
  if (isSubject(given)) return invalid('a Subject, which may never end. Return firstValueFrom() of it.');
  const values: unknown[] = [];
  const returned = await readAll(untilRefusal(given), (value) => values.push(value));
  if (returned !== undefined) values.push(returned);
  // A guard that filters its refusals out must not pass for one that has no objection.
  if (values.length === 0 && isObservable(given))
    return invalid('an Observable that ended without a value. Have it give true or false.');
  // The request fails for these, and a later rejection must not end the process as well.
  for (const value of values) if (isPromise(value)) value.catch(() => {});
  const decisive = values.find(stopsRequest);
  if (isNested(decisive))
    return invalid('a verdict with a promise, an Observable or a generator inside. Flatten it, as with concatMap().');
  return decisive ?? values.at(-1);
}

/** Ends an Observable of verdicts at its first refusal. Nothing later could overrule that, and it may have no end. */
function untilRefusal(verdict: object): object {
  if (lazyKindOf(verdict) !== 'Observable') return verdict;
  return new Pipeable((reader) => {
    const source = subscriberFor(verdict as Observable, {
      next(value) {
        reader.next(value);
        if (stopsRequest(value)) reader.complete();
      },
      error: (error) => reader.error(error),
      complete: () => reader.complete(),
    });
    reader.add(source);
    source.subscribe();
  });
}

function stopsRequest(verdict: unknown): boolean {
  return verdict === false || isInstance(verdict, Error) || isNested(verdict);
}

/** Whether a value has a verdict inside in turn. A reply is a thenable that has none. */
function isNested(value: unknown): boolean {
  return isLazyVerdict(value) || (isThenable(value) && !hasMethod(value, 'send'));
}
