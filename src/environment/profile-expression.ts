import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';

const MAX_NESTING = 200;
const TOKEN = /[()&|!]|[^\s()&|!,]+|,/g;
const NAME = /^[^\s()&|!,]+$/;

/** Evaluates an expression such as `dev & !cloud`. All of it is read, so a fault shows whichever profiles are active. */
export function matchesProfileExpression(expression: string, isActive: (profile: string) => boolean): boolean {
  const malformed = (reason: string): BeanweaveError =>
    new BeanweaveError('INVALID_PROFILE', `Malformed profile expression ${describeValue(expression)}: ${reason}.`);
  if (typeof expression !== 'string') throw malformed("it must be text, such as 'dev & !cloud'");
  const tokens: readonly string[] = expression.match(TOKEN) ?? [];
  let position = 0;
  const expected = (what: string): BeanweaveError =>
    malformed(`expected ${what}, but found ${position < tokens.length ? `'${tokens[position]}'` : 'the end'}`);
  const accept = (token: string): boolean => tokens[position] === token && ++position > 0;

  const operand = (depth: number): boolean => {
    if (depth > MAX_NESTING) throw malformed(`it nests more than ${MAX_NESTING} deep`);
    if (accept('!')) return !operand(depth + 1);
    if (accept('(')) {
      const value = operation(depth + 1);
      if (!accept(')')) throw expected("'&', '|' or ')'");
      return value;
    }
    if (!NAME.test(tokens[position] ?? '')) throw expected("a profile's name");
    return isActive(tokens[position++]!);
  };

  const operation = (depth: number): boolean => {
    const values = [operand(depth)];
    const operator = tokens[position] === '&' ? '&' : '|';
    while (accept(operator)) values.push(operand(depth));
    if (accept('&') || accept('|')) throw malformed("use parentheses to mix '&' and '|'");
    return operator === '&' ? !values.includes(false) : values.includes(true);
  };

  const value = operation(0);
  if (position < tokens.length) throw expected("'&' or '|'");
  return value;
}

export function checkProfileName(name: unknown): string {
  if (typeof name === 'string' && NAME.test(name)) return name;
  const message = `A profile's name must be text without spaces, commas or any of ()&|!, but is ${describeValue(name)}.`;
  throw new BeanweaveError('INVALID_PROFILE', message);
}
