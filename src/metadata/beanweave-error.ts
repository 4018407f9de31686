import { isInstance } from '../runtime/realms.js';

/** The base of every error that Beanweave throws. `code` is stable; the message is for people. */
export class BeanweaveError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true, writable: true });
  }
}

/** What was thrown, as text for a message. Anything can be thrown, and not everything converts to a string. */
export function messageOf(thrown: unknown): string {
  if (isInstance(thrown, Error)) return thrown.message;
  return typeof thrown === 'string' ? thrown : describeValue(thrown);
}

/** A short description of a value that was given where another was expected. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `'${value.length > 60 ? `${value.slice(0, 60)}...` : value}'`;
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** What was thrown, then its `cause`, and so on. */
export function causesOf(thrown: unknown): unknown[] {
  const chain = [thrown];
  for (let link = thrown; isInstance(link, Error) && link.cause !== undefined && !chain.includes(link.cause);)
    chain.push((link = link.cause));
  return chain;
}
