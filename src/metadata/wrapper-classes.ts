import { classChain } from './prototype-chain.js';
import { isClass, type Class, type MemberName } from './types.js';

const HEAD = /^class\s+(?:([\w$]+)\s+)?extends\s+([\w$]+)\s*\{/;

// Bundlers add these to keep names apart.
const stem = (name: unknown): string => String(name).replace(/^_+|\$?\d+$/g, '');

/** The superclass of a class that a decorator has, or may have, put in its place. */
export interface Extension {
  readonly parent: Class;
  readonly isCertain: boolean;
  /** Whether the doubt is worth a finding. It is not where a bundler leaves it on ordinary subclasses too. */
  readonly isTelling: boolean;
}

/**
 * The superclass of a class that may have been written without knowing it, as in a decorator's `class extends target {}`.
 * Nothing but the source tells such a class from an ordinary subclass. A class with a name of its own that extends a
 * capitalised or a minified one leaves a doubt, since that may be an import under another name.
 */
export function extensionOf(type: Class): Extension | undefined {
  const parent: unknown = Object.getPrototypeOf(type);
  if (parent === Function.prototype || !isClass(parent)) return undefined;
  const [, written, base] = HEAD.exec(Function.prototype.toString.call(type)) ?? [];
  if (base === undefined) return undefined;
  const isNamesake = type.name === parent.name;
  // A decorator's parameter may happen to have the name of the class, above all when both are minified.
  if (classChain(parent).some(({ name }) => stem(name) === stem(base)))
    return isNamesake ? { parent, isCertain: false, isTelling: false } : undefined;
  // tsc calls the superclass of every class with standard decorators this, so the name says nothing.
  if (stem(base) === 'classSuper' && type.name !== '') return undefined;
  // A compiler may leave a class's name to its variable, as in `let Mailer = class extends BaseMailer`.
  const wasRenamed = written === undefined ? !/^[A-Z]\w\w/.test(base) : stem(written) !== stem(type.name);
  const isCertain = type.name === '' || (isNamesake && wasRenamed) || /^_?[a-z]\w\w/.test(base);
  // A name of one or two letters is a minifier's.
  return { parent, isCertain, isTelling: isCertain || base.length > 2 };
}

/** As `extensionOf`, without the doubts that are not worth a finding. */
export function blindlyExtended(type: Class): Extension | undefined {
  const extension = extensionOf(type);
  return extension?.isTelling ? extension : undefined;
}

/** Whether a class's own definition of a member seems to call the one that it overrides. */
export function passesOn(holder: object, name: MemberName): boolean {
  const { value, get, set } = Object.getOwnPropertyDescriptor(holder, name) ?? {};
  return [value, get, set].some((fn: unknown) => {
    const source = typeof fn === 'function' ? Function.prototype.toString.call(fn) : '';
    const calls = source.matchAll(/\bsuper\s*(?:\.\s*([\w$]+)|\[)|\.(?:apply|call)\(/g);
    return [...calls].some(([, called]) => called === undefined || called === name);
  });
}
