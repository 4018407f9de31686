import { classChain } from './prototype-chain.js';
import { isClass, type Class } from './types.js';

const HEAD = /^class\s+(?:([\w$]+)\s+)?extends\s+([\w$]+)\s*\{/;

// Bundlers add these to keep names apart.
const stem = (name: unknown): string => String(name).replace(/^_+|\$?\d+$/g, '');

/**
 * The superclass of a class that was written without knowing it, as in a decorator's `class extends target {}`. Nothing
 * but the source tells such a class from an ordinary subclass. A class with a name of its own that extends a
 * capitalised one leaves a doubt, since that may be an import under another name.
 */
export function blindlyExtended(type: Class): { readonly parent: Class; readonly isCertain: boolean } | undefined {
  const parent: unknown = Object.getPrototypeOf(type);
  if (parent === Function.prototype || !isClass(parent)) return undefined;
  const [, written, base] = HEAD.exec(Function.prototype.toString.call(type)) ?? [];
  if (base === undefined || classChain(parent).some(({ name }) => stem(name) === stem(base))) return undefined;
  // tsc calls the superclass of every class with standard decorators this, so the name says nothing.
  if (stem(base) === 'classSuper' && type.name !== '') return undefined;
  // A compiler may leave a class's name to its variable, as in `let Mailer = class extends BaseMailer`.
  const wasRenamed = written === undefined ? !/^[A-Z]\w\w/.test(base) : stem(written) !== stem(type.name);
  const passesForParent = type.name === '' || (type.name === parent.name && wasRenamed);
  if (passesForParent || /^_?[a-z]\w\w/.test(base)) return { parent, isCertain: true };
  // A name of one or two letters is a minifier's.
  return base.length > 2 ? { parent, isCertain: false } : undefined;
}
