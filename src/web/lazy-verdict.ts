import { BeanweaveError } from '../index.js';
import {
  isInstance,
  isObservable,
  isSubject,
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
  return values.find(isRefusal) ?? values.at(-1);
}

/** Ends an Observable of verdicts at its first refusal. Nothing later could overrule that, and it may have no end. */
function untilRefusal(verdict: object): object {
  if (lazyKindOf(verdict) !== 'Observable') return verdict;
  return new Pipeable((reader) => {
    const source = subscriberFor(verdict as Observable, {
      next(value) {
        reader.next(value);
        if (isRefusal(value)) reader.complete();
      },
      error: (error) => reader.error(error),
      complete: () => reader.complete(),
    });
    reader.add(source);
    source.subscribe();
  });
}

function isRefusal(verdict: unknown): boolean {
  return verdict === false || isInstance(verdict, Error);
}
