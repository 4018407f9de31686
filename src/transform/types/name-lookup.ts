import { isBuiltin } from 'node:module';
import { isInstalled, isPath, packageNameIn } from '../file-names.js';
import { isOfInstalledPackage } from '../resolution.js';
import { globalDeclarations, globalIn } from './global-types.js';
import type { Binding, Declaration, Outline, Reference, Scope, Variable } from './outline.js';
import { filesBehind, importedFile, starsWith } from './source-files.js';

/** Something from a package whose declarations are not read: Beanweave, Node, or one that has none. */
export interface Outside {
  readonly kind: 'outside';
  readonly owner: string;
  readonly name: string | undefined;
}

export type Target = Declaration | Variable | Outside | { readonly kind: 'module'; readonly outline: Outline };

interface Value {
  readonly outline: Outline;
  readonly name: string;
}

export const BEANWEAVE: string = 'beanweave';

function packageIn(specifier: string): string {
  if (isBuiltin(specifier)) return `node/${specifier.replace(/^node:/, '')}`;
  return packageNameIn(specifier);
}

/** Follows names through scopes, imports, exports and namespaces. */
export class NameLookup {
  readonly #dependOn: (file: string) => void;
  /** What is being followed, since barrels may export each other. */
  readonly #active = new Map<object, Set<string>>();
  readonly #barrels: Pick<Outline, 'file' | 'stars'>[] = [];

  constructor(dependOn: (file: string) => void) {
    this.#dependOn = (file) => dependOn(file);
  }

  /** What `a.b.c` means in a scope. It is `global` where no scope has `a`. */
  find(scope: Scope, names: readonly string[]): Target | 'global' | undefined {
    const binding = bindingOf(scope, names[0]!);
    if (binding === undefined || binding === globalIn(scope.outline, names[0]!)) return 'global';
    const found = this.#search(() => this.#within(this.#follow(binding), names.slice(1)));
    // A default import has no name but the one that it is given.
    return found?.kind === 'outside' && found.name === undefined ? { ...found, name: names.at(-1) } : found;
  }

  /** What `import('x').a.b` means. */
  findImported(scope: Scope, specifier: string, names: readonly string[]): Target | undefined {
    return this.#search(() => this.#follow({ kind: 'reference', scope, specifier, names }));
  }

  /** The module that declares the value `a.b.c`, and its dotted name there. With a specifier, it is that module's export. */
  findValue(scope: Scope, names: readonly string[], specifier?: string): Value | undefined {
    return this.#valueBehind({ kind: 'reference', scope, specifier, names }, [], new Set());
  }

  /** The declarations of a name that is `global`. */
  findGlobal({ outline }: Scope, name: string): Declaration[] {
    return globalDeclarations(name, outline, this.#dependOn);
  }

  #valueBehind(reference: Reference, members: readonly string[], seen: Set<string>): Value | undefined {
    const { scope, specifier } = reference;
    const names = [...reference.names, ...members];
    const [name, ...others] = names;
    const key = `${scope.outline.file}#${specifier}#${name}`;
    if (name === undefined || seen.has(key)) return undefined;
    seen.add(key);
    if (specifier === undefined) {
      const next = bindingOf(scope, name);
      return next?.kind === 'reference'
        ? this.#valueBehind(next, others, seen)
        : { outline: scope.outline, name: names.join('.') };
    }
    const outline = packageIn(specifier) === BEANWEAVE ? undefined : this.#open(scope.outline.file, specifier);
    if (outline === undefined) return undefined;
    const exported = outline.exports.get(name);
    if (outline.variables.has(name) || exported?.kind === 'declaration') return { outline, name: names.join('.') };
    if (exported?.kind === 'reference') return this.#valueBehind(exported, others, seen);
    for (const star of outline.stars) {
      const found = this.#valueBehind({ kind: 'reference', scope: outline.scope, specifier: star, names }, [], seen);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  #search(attempt: () => Target | undefined): Target | undefined {
    const found = attempt();
    const barrels = this.#barrels.splice(0);
    // A name that was not found may come to any file of a barrel.
    if (found === undefined)
      for (const { file, stars } of barrels) stars.flatMap((star) => filesBehind(file, star)).forEach(this.#dependOn);
    return found;
  }

  #follow(binding: Binding | undefined): Target | undefined {
    if (binding?.kind !== 'reference') return binding;
    const { scope, specifier, names } = binding;
    return this.#once(binding, '', () =>
      specifier === undefined
        ? this.#within(this.#follow(bindingOf(scope, names[0]!)), names.slice(1))
        : this.#imported(scope.outline, specifier, names),
    );
  }

  #imported(from: Outline, specifier: string, names: readonly string[]): Target | undefined {
    const owner = packageIn(specifier);
    const isRead = owner !== BEANWEAVE && !isBuiltin(specifier);
    const outline = isRead ? this.#open(from.file, specifier) : undefined;
    const found = outline && this.#within({ kind: 'module', outline }, names);
    if (found !== undefined || isPath(specifier)) return found;
    // A package may declare its types in ways that only a checker follows. A file of the project has no such excuse.
    if (outline ? !isInstalled(outline.file) : isRead && !isOfInstalledPackage(from.file, specifier)) return undefined;
    return this.#within({ kind: 'outside', owner, name: undefined }, names);
  }

  #within(start: Target | undefined, names: readonly string[]): Target | undefined {
    return names.reduce((target, name) => {
      if (target?.kind === 'module') return this.#exported(target.outline, name);
      if (target?.kind === 'outside') return name === 'default' ? target : { ...target, name };
      return target?.kind === 'declaration' ? this.#follow(target.namespace?.names.get(name)) : undefined;
    }, start);
  }

  #exported(outline: Outline, name: string): Target | undefined {
    return this.#once(outline, name, () => {
      const named = this.#follow(outline.exports.get(name));
      if (named !== undefined) return named;
      const whole = this.#follow(outline.exports.get('='));
      if (name === 'default') return whole ?? { kind: 'module', outline };
      const exportsAll = !outline.hasExportList && /\.(d\.[cm]?ts|c?js)$/.test(outline.file);
      const local = exportsAll ? outline.scope.names.get(name) : undefined;
      return this.#within(whole, [name]) ?? (local?.kind === 'declaration' ? local : this.#starred(outline, name));
    });
  }

  #starred({ file, stars }: Outline, name: string): Target | undefined {
    let own: Target | undefined;
    this.#barrels.push({ file, stars });
    for (const specifier of starsWith(file, name)) {
      const outline = packageIn(specifier) === BEANWEAVE ? undefined : this.#open(file, specifier);
      const found = outline && this.#exported(outline, name);
      // Nothing says which names Beanweave has, so it is asked last.
      if (packageIn(specifier) === BEANWEAVE) own = { kind: 'outside', owner: BEANWEAVE, name };
      else if (found?.kind === 'outside' && found.owner === BEANWEAVE) own = found;
      else if (found !== undefined) return found;
    }
    return own;
  }

  #open(from: string, specifier: string): Outline | undefined {
    for (const file of filesBehind(from, specifier)) this.#dependOn(file);
    return importedFile(from, specifier)?.outline;
  }

  #once(holder: object, name: string, work: () => Target | undefined): Target | undefined {
    const names = this.#active.get(holder) ?? new Set();
    if (names.has(name)) return undefined;
    this.#active.set(holder, names.add(name));
    const found = work();
    names.delete(name);
    return found;
  }
}

function bindingOf(start: Scope, name: string): Binding | undefined {
  for (let scope: Scope | undefined = start; scope !== undefined; scope = scope.parent) {
    const binding = scope.names.get(name);
    // A constant alone hides no type.
    const isValue = binding?.kind === 'declaration' && binding.parts.length === 0 && binding.namespace === undefined;
    if (binding !== undefined && !isValue) return binding;
  }
  return undefined;
}
