import { membersOf } from './members.js';
import { classChain } from './prototype-chain.js';
import { isWrittenAsClass, type Class, type MemberName } from './types.js';

const sourceOf = (fn: unknown): string => Function.prototype.toString.call(fn);

/** What is left of `__privateMethod(this, instances, method).call(this)`. */
const MINIFIED = String.raw`\(this,\s*[\w$]+,\s*[\w$]+\)\.call\(`;

/** False if the text of a class shows that it never calls a method of its own. */
export function mayCallItself(type: Class, name: MemberName): boolean {
  return type === Object || hidesCalls(type) || namesOnThis(type, name);
}

/** Whether the text of a class, or of a method that it has from elsewhere, takes a member from `this` by its name. */
function namesOnThis(type: Class, name: MemberName): boolean {
  if (typeof name !== 'string' || !/^[\w$]+$/.test(name)) return true;
  const text = [...classChain(type), ...membersOf(type).map(({ fn }) => fn)].map(sourceOf).join('\n');
  const [self, member] = [selfIn(text), `${name.replaceAll('$', '\\$')}(?![\\w$])`];
  return new RegExp(String.raw`${self}\s*\??\.\s*${member}|\b${member}[^{}]*\}\s*=\s*${self}(?![\w$.])`).test(text);
}

/**
 * Whether it takes any by a computed key, or has #private methods or getters that a compiler has moved out of it. What an old-style
 * base such as EventEmitter does inside is not looked at.
 */
function hidesCalls(type: Class): boolean {
  const text = classChain(type).filter(isWrittenAsClass).map(sourceOf).join('\n');
  return new RegExp(
    String.raw`${selfIn(text)}\s*(?:\?\.)?\[|(?:__privateMethod|__classPrivateFieldGet)\)?\(this|__privateGet\(this,\s*[\w$]+,|${MINIFIED}`,
  ).test(text);
}

/** A pattern for `this`, `super`, and the variables that are set to `this`. */
function selfIn(text: string): string {
  const aliases = Array.from(text.matchAll(/(?<![\w$.])([\w$]+)\s*=\s*this\s*(?:[;,)}]|$)/gm), ([, alias]) => alias!);
  return `(?<![\\w$#])(?:${['this', 'super', ...aliases].join('|').replaceAll('$', '\\$')})`;
}
