import type { Node } from 'oxc-parser';
import { SITE } from '../../runtime/index.js';
import type { SiteTable } from './site-table.js';
import { keyName, pathOf, quote } from './syntax.js';

/** A method, getter or setter of a class or an object literal. */
export interface Definition {
  readonly key: Node;
  readonly computed: boolean;
  readonly kind: string;
  readonly static?: boolean;
}

export function flagsOf({ key, kind, static: isStatic }: Definition): number {
  const ofKind = kind === 'get' ? SITE.get : kind === 'set' ? SITE.set : kind === 'constructor' ? SITE.constructs : 0;
  return ofKind | (isStatic ? SITE.static : 0) | (key.type === 'PrivateIdentifier' ? SITE.private : 0);
}

/** The definitions that a later one of the same name replaces, so that nothing can call them. */
export function replacedAmong<Each extends Definition>(definitions: readonly Each[]): Set<Each> {
  const replaced = new Set<Each>();
  const latest = new Map<string, Each[]>();
  for (const each of definitions) {
    const name = keyName(each.key, each.computed);
    if (name === undefined) continue;
    const id = `${each.static ? 's' : each.kind === 'constructor' ? 'c' : 'i'}${name}`;
    const pairs = (other: Each): boolean => ['getset', 'setget'].includes(other.kind + each.kind);
    const earlier = latest.get(id) ?? [];
    for (const other of earlier) if (!pairs(other)) replaced.add(other);
    latest.set(id, [...earlier.filter(pairs), each]);
  }
  return replaced;
}

/** Keeps the value of a computed key in a new variable, which it gives. An object is turned into a key only once. */
export function keepKey(table: SiteTable, { key }: Pick<Definition, 'key'>, variables: string[]): string {
  const name = table.newName();
  variables.push(name);
  const asKey = `typeof ${name}=="object"?${name}=globalThis.Reflect.ownKeys({[${name}]:0})[0]:${name}`;
  if (pathOf(key)?.[0] === 'Symbol') table.out.wrap(key, `${name}=`, '');
  else table.out.wrap(key, `(${name}=(`, `),${asKey})`);
  return name;
}

/** Has a variable take the class or the object at a path. Gives an expression for later, so that no getter runs twice. */
export function keepOwner(table: SiteTable, owner: Node, variable: string, isInScope: boolean = true): string {
  const [first, ...rest] = pathOf(owner)!;
  if (rest.length === 0 || !isInScope) return `${variable}=${first}${rest.map((name) => `[${quote(name)}]`).join('')}`;
  table.out.wrap(owner, `(${variable}=`, ')');
  return variable;
}

/** An expression for the function that an object has under a name, or under the key in a variable. */
export function functionIn(holder: string, flags: number, name: string | undefined, key: string | undefined): string {
  const property = key ?? quote(name);
  if (!(flags & (SITE.get | SITE.set))) return `${holder}[${property}]`;
  return `({}).__lookup${flags & SITE.get ? 'G' : 'S'}etter__.call(${holder},${property})`;
}
