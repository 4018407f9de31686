import { describeOrigin, isPlainObject, originIn } from '../../environment/index.js';
import { BeanweaveError, type Class, type Environment, type Type } from '../../index.js';
import { classOf, isClass, isObject, similarNames } from '../../metadata/index.js';
import { isInstance, type Log } from '../../runtime/index.js';
import { divide, divideByKeys, itemsInOrder, type Branch, type Leaf } from './property-tree.js';
import { ANY_KEY, fieldsOf, refine, type Shape } from './shape.js';

type Path = readonly string[];
type Members = ReadonlyMap<string, Shape>;

const MAX_DEPTH = 100;
// One slip may stand above a great many keys.
const MAX_WARNINGS = 100;
// Past this, a schema's complaint names the key without its line.
const MAX_ORIGINS = 200_000;

/** Copies properties into one object. */
export class Binder {
  /** The property that each value came from, by its path, where that is kept. */
  readonly leaves: Map<string, Leaf> | undefined;
  readonly #environment: Environment;
  readonly #log: Log;
  #warnings: number = 0;

  constructor(environment: Environment, log: Log, keepsOrigins: boolean) {
    this.leaves = keepsOrigins ? new Map() : undefined;
    this.#log = log;
    this.#environment = environment;
  }

  /** Sets the fields that have properties. `known` is what a schema adds to what the class shows. */
  bindInstance<T extends object>(instance: T, branch: Branch, known: Shape, path: Path): T {
    const fields = membersIn(refine(Object.fromEntries(fieldsOf(instance)), known));
    // A compiler may leave out the fields that have no initial value, and there is then nothing to go by.
    const written = (): string[] => branch.flatMap((leaf) => leaf.ahead(1)).map(camelCase);
    const { named, others } = divide(
      branch,
      fields.size > 0 ? namesOf(fields) : written().filter((name) => !(name in instance)),
    );
    for (const [name, child] of named) {
      const current: unknown = Reflect.get(instance, name);
      const value = this.#bind(child, fields.get(name) ?? Object, current, [...path, name]);
      if (value !== current) (instance as Record<string, unknown>)[name] = value;
    }
    for (const leaf of others) this.#warnIfMisspelt(leaf, fields, classOf(instance));
    return instance;
  }

  #bind(branch: Branch, shape: Shape, current: unknown, path: Path): unknown {
    if (path.length > MAX_DEPTH) throw fault(branch[0]!, `is more than ${MAX_DEPTH} levels deep, which is the limit`);
    const [top] = branch as [Leaf];
    if (Array.isArray(shape) || shape === Array || shape === Set) {
      const items = this.#list(branch, Array.isArray(shape) ? shape[0] : Object, path);
      return shape === Set || isInstance(current, Set) ? new Set(items) : items;
    }
    const direct = branch.find(({ next }) => next === undefined);
    if (shape === Object) {
      if (isPosition(top)) return this.#list(branch, Object, path);
      const isValue = direct !== undefined && !(direct.source === top.source && branch.some(isPosition));
      return isValue ? this.#read(direct, Object, path) : this.#entries(branch, new Map(), current, path);
    }
    if (!isPlainObject(shape) && shape !== Map && this.#isValue(shape as Type)) {
      if (direct !== undefined) return this.#read(direct, shape as Type, path);
      // A variable may be meant for something else whose name starts in the same way.
      const nested = branch.find(({ isVariable }) => !isVariable);
      if (nested === undefined) return current;
      throw fault(nested, `is inside '${path.at(-1)}', which takes a single value`);
    }
    // An empty value is a section whose lines were all taken out.
    const given = direct?.source.getProperty(direct.key);
    if (isObject(given) && isClass(shape) && given instanceof shape) return given;
    if (direct !== undefined && given !== '' && !direct.isVariable && !isPlainObject(given)) {
      const orConverter = isClass(shape) && shape !== Map ? `, as no converter to ${shape.name} is known` : '';
      throw fault(direct, `is a single value, but '${path.at(-1)}' takes keys with values${orConverter}`);
    }
    if (shape === Map) return this.#entries(branch, new Map(), current ?? new Map(), path);
    if (isPlainObject(shape)) return this.#entries(branch, membersIn(shape), current, path);
    return this.bindInstance(isObject(current) ? current : new (shape as new () => object)(), branch, Object, path);
  }

  #warnIfMisspelt(leaf: Leaf, fields: Members, type: Class): void {
    if (leaf.isVariable || this.#warnings >= MAX_WARNINGS) return;
    const [meant] = similarNames(camelCase(leaf.next!), fields.keys(), 1);
    if (meant === undefined) return;
    this.#warnings++;
    this.#log.finding(
      'no-effect',
      `The property ${describeLeaf(leaf)} is not bound to ${type.name}. Did you mean '${meant}'?`,
    );
  }

  #isValue(type: Type): boolean {
    return !isClass(type) || this.#environment.conversionService.canConvert(type);
  }

  #read(leaf: Leaf, type: Type | [Type], path: Path): unknown {
    if (this.leaves && this.leaves.size < MAX_ORIGINS) this.leaves.set(path.join('.'), leaf);
    return this.#environment.readFrom(leaf.source, leaf.key, type);
  }

  /** As in Spring, a list comes whole from the highest source that has any of it. */
  #list(branch: Branch, item: Shape, path: Path): unknown[] {
    const own = branch.filter(({ source }) => source === branch[0]!.source);
    const bindItem = (group: Branch, index: number): unknown =>
      this.#bind(group, item, undefined, [...path, String(index)]);
    const inOrder = itemsInOrder(own);
    if (inOrder !== undefined) return Array.from(inOrder, bindItem);
    const groups = divideByKeys(own, false);
    if (groups.size === 0) {
      const isValue = item === Object || (!Array.isArray(item) && !isPlainObject(item) && this.#isValue(item as Type));
      const items = this.#read(own[0]!, [isValue ? (item as Type) : Object], path) as unknown[];
      if (isValue || items.length === 0) return items;
      throw fault(own[0]!, `is a single value, but '${path.at(-1)}' takes a list of objects`);
    }
    return Array.from({ length: groups.size }, (_, index) => {
      const group = groups.get(String(index));
      if (group !== undefined) return bindItem(group, index);
      const stray = [...groups].find(([name]) => !(Number(name) < groups.size))?.[1][0] ?? own[0]!;
      throw fault(
        stray,
        `is in the list '${path.at(-1)}', which has no item [${index}]. Number the items from 0, in one source`,
      );
    });
  }

  /** A Map or a plain object. It keeps its defaults, and takes keys from every source. */
  #entries(branch: Branch, members: Members, current: unknown, path: Path): unknown {
    const entries = new Map<string, unknown>(
      isInstance(current, Map<string, unknown>) ? current : Object.entries(current ?? {}),
    );
    const any = members.get(ANY_KEY) ?? Object;
    const { named, others } = divide(branch, namesOf(members));
    const isFlat = any !== Object && isClass(any) && this.#isValue(any);
    for (const groups of [named, divideByKeys(others, isFlat)]) {
      for (const [name, child] of groups) {
        entries.set(name, this.#bind(child, members.get(name) ?? any, entries.get(name), [...path, name]));
        groups.delete(name);
      }
    }
    // Entries are defined, not assigned, so `__proto__` is only a key.
    return isInstance(current, Map) ? entries : Object.fromEntries(entries);
  }
}

function membersIn(shape: Shape): Members {
  return new Map(Object.entries(shape));
}

function namesOf(members: Members): string[] {
  return [...members.keys()].filter((name) => name !== ANY_KEY);
}

function isPosition({ key, next, isVariable }: Leaf): boolean {
  return next === '0' && (isVariable || key.includes('[0]'));
}

function camelCase(name: string): string {
  return name.replace(/(?<=[^-_])[-_]+([^-_])/g, (_all, letter: string) => letter.toUpperCase());
}

export function describeLeaf({ source, key }: Leaf): string {
  return `'${key}' (${describeOrigin(originIn(source, key))})`;
}

function fault(leaf: Leaf, problem: string): BeanweaveError {
  return new BeanweaveError('CONVERSION_FAILED', `The property ${describeLeaf(leaf)} ${problem}.`);
}
