import { BeanweaveError, describeValue } from './beanweave-error.js';
import { didYouMean } from './similar-names.js';
import { InterfaceToken, isType, notAType, type MethodTypes } from './types.js';

const DOTTED_NAME =
  /^[\p{ID_Start}$_][\p{ID_Continue}$\u200c\u200d]*(\.[\p{ID_Start}$_][\p{ID_Continue}$\u200c\u200d]*)*$/u;

/** Refuses a name that no pointcut could spell. */
export function checkDottedName(what: string, name: unknown): string {
  if (typeof name === 'string' && DOTTED_NAME.test(name)) return name;
  throw new BeanweaveError(
    'INVALID_NAME',
    `${what} must be identifiers joined by dots, such as 'app.service', but is ${describeValue(name)}.`,
  );
}

/** Refuses a key that would otherwise be ignored, such as a misspelt option. */
export function checkKeys(what: string, given: unknown, known: readonly string[]): void {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    const { is, takes } = wordsFor(what, known);
    throw new BeanweaveError(
      'INVALID_OPTION',
      `${what} must be an object, but ${is} ${describeValue(given)}. ${takes}`,
    );
  }
  for (const key of Object.keys(given)) {
    if (known.includes(key)) continue;
    const { has, takes } = wordsFor(what, known);
    throw new BeanweaveError(
      'INVALID_OPTION',
      `${what} ${has} the unknown key '${key}'.${didYouMean(key, known)} ${takes}`,
    );
  }
}

function wordsFor(what: string, known: readonly string[]): Record<'is' | 'has' | 'takes', string> {
  const keys = known.join(', ');
  return /^The options |'s options$/.test(what)
    ? { is: 'are', has: 'have', takes: `They take: ${keys}.` }
    : { is: 'is', has: 'has', takes: `It takes: ${keys}.` };
}

/** The error for an option that a rule refuses. Where a list is welcome, it points at the entry that is not. */
export function wrongOption(
  what: string,
  value: unknown,
  expected: string,
  accepts: (value: unknown) => boolean,
): BeanweaveError {
  const at = Array.isArray(value) && expected.includes('array') ? value.findIndex((entry) => !accepts([entry])) : -1;
  const fault =
    at < 0 ? `is ${describeValue(value)}` : `its entry ${at + 1} is ${describeValue((value as unknown[])[at])}`;
  return new BeanweaveError('INVALID_OPTION', `${what} must be ${expected}, but ${fault}.`);
}

export function checkList<T>(what: string, list: readonly T[] | undefined): readonly T[] {
  if (list === undefined || Array.isArray(list)) return list ?? [];
  throw new BeanweaveError('INVALID_OPTION', `${what} must be an array, but is ${describeValue(list)}.`);
}

export function checkInterfaces(what: string, tokens: readonly InterfaceToken[] | undefined): InterfaceToken[] {
  return checkList(what, tokens).map((token) => {
    if (token instanceof InterfaceToken) return token;
    throw notAType(`An entry of ${what}`, token, 'an interface token from defineInterface()');
  });
}

export function checkMethodTypes(method: string, types: MethodTypes): void {
  const expected = "a class, an interface token or 'void'";
  checkList(`The params of ${method}`, types.params).forEach((type, index) => {
    if (!isType(type)) throw notAType(`Parameter ${index + 1} of ${method}`, type, expected);
  });
  if (types.returns !== undefined && !isType(types.returns)) {
    throw notAType(`The return type of ${method}`, types.returns, expected);
  }
}
