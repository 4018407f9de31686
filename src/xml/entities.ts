import { FileError, MAX_NESTING, syntaxError } from '../boot/files/file-error.js';

const MAX_CHARACTERS = 1_000_000;

/**
 * A parser's entities with those that a DOCTYPE declares. Each use is counted against one budget for the file, and
 * what is outside the file is refused.
 */
export function declareEntities(
  known: Record<string, string>,
  doctype: string,
  file: string,
  line: () => number,
): Record<string, string> {
  const declared = new Map<string, string>();
  for (const [, name, rest] of doctype.matchAll(/<!ENTITY\s+(%\s+\S+|\S+)\s+("[^"]*"|'[^']*'|\S+)/g)) {
    if (name!.startsWith('%') || !/^["']/.test(rest!)) {
      const problem = `The entity '${name}' is an external or a parameter entity, and those are never read. Use <import>.`;
      throw new FileError('EXTERNAL_ENTITY', file, line(), problem);
    }
    if (!declared.has(name!) && !(name! in known)) declared.set(name!, rest!.slice(1, -1));
  }
  let spent = 0;
  const expand = (name: string, depth: number): string => {
    const text = declared.get(name)!;
    if (depth > MAX_NESTING || (spent += text.length + 1) > MAX_CHARACTERS) {
      const problem = `The entities refer to themselves, or expand past the limit of a million characters.`;
      throw new FileError('FILE_LIMIT', file, line(), problem);
    }
    if (text.includes('<'))
      throw syntaxError(file, line(), `The entity '${name}' holds markup. Use <import> for that.`);
    return text.replace(/&([^&;]*);/g, (_reference, inner: string) => {
      if (declared.has(inner)) return expand(inner, depth + 1);
      const code = /^#(\d+|x[\da-f]+)$/i.test(inner) ? Number(`0${inner.slice(1)}`) : Infinity;
      if (code <= 0x10ffff) return String.fromCodePoint(code);
      if (typeof known[inner] === 'string') return known[inner];
      throw syntaxError(file, line(), `The entity '${name}' refers to '${inner}', which is not declared.`);
    });
  };
  return new Proxy(known, { get: (_known, name: string) => (declared.has(name) ? expand(name, 0) : known[name]) });
}
