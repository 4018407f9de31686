import { dirname } from 'node:path';
import { importExport } from '../boot/files/import-classes.js';
import { locate } from '../context/index.js';
import { describeClass, type InterfaceToken, type Type } from '../index.js';
import {
  describeValue,
  didYouMean,
  isClass,
  isType,
  isWrittenAsClass,
  putInPackage,
  simpleName,
  statedName,
} from '../metadata/index.js';
import type { Place } from './place.js';

const MODULE = /^(\.\.?)?[/\\]|\.[cm]?[jt]s(#|$)/;
const DOTTED = /^([\p{ID_Start}$_][\p{ID_Continue}$]*\.)+[\p{ID_Continue}$]+$/u;

/** Finds what the files of one load name: a key of `classes`, or `./module.js#Export`. */
export class ClassNames {
  readonly given: ReadonlyMap<string, unknown>;
  readonly #imported: Map<string, unknown> = new Map();
  readonly #cwd: string | URL | undefined;

  constructor(given: ReadonlyMap<string, unknown>, cwd: string | URL | undefined) {
    this.#cwd = cwd;
    this.given = given;
    for (const [name, type] of given) givePackage(name, type);
  }

  async valueOf(place: Place, name: string): Promise<unknown> {
    if (this.given.has(name)) return this.given.get(name);
    if (!MODULE.test(name)) {
      const remedy = didYouMean(name, this.given.keys()) || " Add it to 'classes', or write ./module.js#Export.";
      throw place.error(`The class '${name}' is not known.${remedy}`, 'CLASS_NOT_FOUND');
    }
    const key = `${place.file}\n${name}`;
    if (!this.#imported.has(key)) {
      const written = name.replace(/^classpath:[^#]*/, (location) => {
        const { paths, tried } = locate(location, this.#cwd, place.file);
        return paths[0] ?? tried[0]!;
      });
      const found = await importExport(written, dirname(place.file)).catch((cause) =>
        Promise.reject(place.locate(cause)),
      );
      this.#imported.set(key, found);
    }
    return this.#imported.get(key);
  }

  async typeOf(place: Place, name: string): Promise<Type> {
    const found = this.given.get(name) ?? (await this.valueOf(place, name));
    if (isType(found)) return found;
    throw place.error(`'${name}' is ${describeValue(found)}, not a class or an interface token.`, 'CLASS_NOT_FOUND');
  }
}

// `java.util.ArrayList` may stand for Array, which is everybody's, and a package that a class has already is meant.
function givePackage(name: string, type: unknown): void {
  if (!isType(type) || type === 'void' || !DOTTED.test(name) || MODULE.test(name)) return;
  if (statedName(type) !== simpleName(type)) return;
  const given = name.slice(0, name.lastIndexOf('.'));
  if (!isClass(type)) putInPackage(type as InterfaceToken, given);
  else if (Reflect.get(globalThis, type.name) !== type || isWrittenAsClass(type))
    describeClass(type, { package: given });
}
