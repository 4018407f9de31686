import { BeanweaveError } from '../metadata/beanweave-error.js';
import { readAll } from '../runtime/lazy/drain.js';
import { hasMethod, isObservable, isUnread } from '../runtime/lazy/kinds.js';
import { isInstance } from '../runtime/realms.js';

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
  const returned = await readAll(given, (value) => values.push(value));
  if (returned !== undefined) values.push(returned);
  // A guard that filters its refusals out must not pass for one that has no objection.
  if (values.length === 0 && isObservable(given))
    return invalid('an Observable that ended without a value. Have it give true or false.');
  return values.find((value) => value === false || isInstance(value, Error)) ?? values.at(-1);
}

function isSubject(value: object): boolean {
  return hasMethod(value, 'subscribe') && hasMethod(value, 'next') && !isObservable(value);
}
