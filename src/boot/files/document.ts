import { syntaxError } from './file-error.js';

/** A property as it is written. Its key is flat, as in `a.b[0]`. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  readonly line?: number;
}

/** The properties of a file, or of one of the documents in it. */
export type Document = readonly Entry[];

/** The key of a member or an item. A name in brackets keeps its dots, as in `levels[app.web]`. */
export function childKey(parent: string, name: string | number): string {
  if (typeof name === 'number') return `${parent}[${name}]`;
  return parent === '' || name.startsWith('[') ? parent + name : `${parent}.${name}`;
}

/** Notes the name of a member of one object, and refuses one that it has already. */
export function noteName(lines: Map<string, number>, name: string, file: string, line: number): void {
  const first = lines.get(name);
  if (first !== undefined) throw syntaxError(file, line, `The key '${name}' is on line ${first} too. Keep one.`);
  lines.set(name, line);
}
