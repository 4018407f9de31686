import { reservedBy } from '../aop/index.js';
import { BeanweaveError, type AnnotationSite, type Class } from '../index.js';
import { checkKeys, identityOf, isClass, membersOf, wrongOption } from '../metadata/index.js';

export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

// Past this, a timer fires at once.
const LONGEST_TIMER = 2 ** 31 - 1;

export const DURATION: Rule = [
  'a number of milliseconds',
  (value) => typeof value === 'number' && value >= 0 && value <= LONGEST_TIMER,
];
export const POSITIVE: Rule = ['a number above 0', (value) => typeof value === 'number' && value > 0];
export const COUNT: Rule = ['a whole number above 0', (value) => Number.isInteger(value) && (value as number) > 0];
export const SIZE: Rule = ['a whole number', (value) => Number.isInteger(value) && (value as number) >= 0];
export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const TEXT: Rule = ['a string', (value) => typeof value === 'string'];
export const FUNCTION: Rule = ['a function', (value) => typeof value === 'function'];
export const CLASSES: Rule = ['a class or an array of classes', (value) => [value].flat().every(isClass)];

export function oneOf(words: readonly string[]): Rule {
  return [`one of ${words.join(', ')}`, (value) => words.includes(value as string)];
}

/** Refuses unknown keys, wrong values, and the absence of a `required` key. */
export function checkOptions(options: object, rules: Readonly<Record<string, Rule>>, required?: string): void {
  checkKeys('The argument', options, Object.keys(rules));
  for (const [key, [expected, accepts]] of Object.entries(rules)) {
    const value: unknown = Reflect.get(options, key);
    if (value === undefined ? key !== required : accepts(value)) continue;
    throw wrongOption(`'${key}'`, value, expected, accepts);
  }
}

/** For an aspect that has to wait before it goes on, and must not turn a synchronous method async. */
export function checkAsync({ type, member }: AnnotationSite): void {
  const covered = membersOf(type).filter((each) =>
    member === undefined ? !reservedBy(type, each) : each.name === member,
  );
  const plain = covered.find(({ kind, isAsync }) => kind === 'method' && !isAsync);
  if (plain)
    throw new BeanweaveError('INVALID_OPTION', `${String(plain.name)}() may have to wait, so declare it async.`);
}

export type ErrorTypes = Class | readonly Class[];

/** How many steps up from an error the nearest of some classes is. `Infinity` when it is none of them. */
export function distanceTo(types: ErrorTypes | undefined, error: unknown): number {
  const prototypes = [types ?? []].flat().map((type): unknown => identityOf(type).prototype);
  let distance = 0;
  for (let link = Object.getPrototypeOf(Object(error)); link !== null; link = Object.getPrototypeOf(link), distance++) {
    if (prototypes.includes(knownAs(link))) return distance;
  }
  return Infinity;
}

/** The prototype of a class's identity, which differs for one from another copy of the package or another realm. */
function knownAs(prototype: object): unknown {
  const type: unknown = Object.hasOwn(prototype, 'constructor') && prototype.constructor;
  return isClass(type) && type.prototype === prototype ? identityOf(type).prototype : prototype;
}
