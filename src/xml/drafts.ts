import { calleeOf, MOST_ARGUMENTS } from '../container/index.js';
import { withAncestors } from '../context/index.js';
import type { BeanDefinition, BeanFactory } from '../index.js';
import { parametersOf, type MemberName } from '../metadata/index.js';
import { CollectionMerger } from './collection-merger.js';
import type { Collections } from './collections.js';
import { fitsHeap } from './heap.js';
import { Place } from './place.js';

/** What a `<bean>` says that has a meaning only beside its parent. */
export interface Additions {
  /** The arguments without an index or a name. They take the positions that are free. */
  readonly args: unknown[];
  /** The properties whose collections add to the parent's. */
  readonly merged: string[];
}

/** What a definition has together with its ancestors. Each is worked out from its parent's, so a chain takes linear time. */
interface Heritage {
  readonly definition: BeanDefinition;
  readonly parent: Heritage | undefined;
  readonly class: BeanDefinition['class'];
  readonly factoryMethod: MemberName | undefined;
  readonly argumentKeys: ReadonlySet<string>;
  /** How many properties it has at most. */
  readonly propertyCount: number;
  readonly shape: Shape | undefined;
  /** The name of an ancestor that is not defined. */
  readonly missing: string | undefined;
  /** The inherited properties that a child has asked for. */
  found?: Map<string, unknown>;
}

/** The names of a table of properties, in order. Tables with the same ones share V8's description of them. */
interface Shape {
  readonly id: number;
  readonly parent: Shape | undefined;
  readonly added: ReadonlySet<string>;
}

/** V8 keeps more properties than this in a hash table, which shares nothing. */
const MOST_IN_SHAPE = 1020;
/** About what so many properties take of the heap. */
const bytesOf = (properties: number, sharesShape: boolean): number =>
  properties * (properties > MOST_IN_SHAPE ? 72 : sharesShape ? 16 : 36);
/** The rest is mostly the young generation, where nothing stays. */
const SHARE_OF_HEAP = 0.6;
const NO_KEYS: ReadonlySet<string> = new Set();

/** The definitions and aliases that have been read, and are not registered yet. */
export class Drafts {
  readonly #factory: BeanFactory;
  readonly #collections: Collections;
  readonly #merger: CollectionMerger = new CollectionMerger();
  /** In step: each name, what it stands for, and where. An object for each would be the larger part of a large file. */
  readonly #names: string[] = [];
  readonly #targets: (BeanDefinition | string)[] = [];
  readonly #files: string[] = [];
  readonly #lines: number[] = [];
  readonly #incomplete: Map<BeanDefinition, Additions & { readonly place: Place }> = new Map();
  readonly #heritages: Map<BeanDefinition, Heritage> = new Map();
  /** The properties that any ancestor has. */
  readonly #inheritable: Set<string> = new Set();
  readonly #shapes: Map<string, Shape> = new Map();
  #byName: Map<string, BeanDefinition | string> | undefined;

  constructor(factory: BeanFactory, collections: Collections) {
    this.#factory = factory;
    this.#collections = collections;
  }

  /** Adds a bean, or an alias for the bean that `target` names. */
  add({ file, line }: Place, name: string, target: BeanDefinition | string): void {
    this.#names.push(name);
    this.#targets.push(target);
    this.#files.push(file);
    this.#lines.push(line);
  }

  /** Works the additions into a definition: at once or, since a parent may be further on, when all is read. */
  complete(definition: BeanDefinition, additions: Additions, place: Place): void {
    const needsParent = additions.args.length + additions.merged.length > 0;
    if (definition.parent === undefined || !needsParent) this.#apply(definition, additions, place, undefined);
    else this.#incomplete.set(definition, { ...additions, place: new Place(place) });
  }

  register(): void {
    for (const definition of this.#incomplete.keys()) this.#completeLineage(definition);
    this.#limitInheritance();
    this.#heritages.clear();
    this.#shapes.clear();
    this.#byName = undefined;
    // Each is let go of as the factory takes its copy.
    const lists = [this.#names, this.#targets, this.#files, this.#lines];
    for (const list of lists) list.reverse();
    while (this.#names.length > 0) {
      const [name, target] = [this.#names.pop()!, this.#targets.pop()!];
      new Place({ file: this.#files.pop()!, line: this.#lines.pop()! }).attempt(() =>
        typeof target === 'string'
          ? this.#factory.registerAlias(target, name)
          : this.#factory.registerBean(name, target),
      );
    }
  }

  /** The refresh gives a bean that adds to its parent's properties a table of them all, even a lazy one. */
  #limitInheritance(): void {
    const definitions = this.#targets.filter((target) => typeof target !== 'string');
    const heirs = definitions.filter(
      ({ parent, abstract, properties }) => parent !== undefined && !abstract && properties !== undefined,
    );
    if (heirs.length === 0) return;
    const names = new Set(definitions.flatMap(({ properties = {} }) => Object.keys(properties)));
    if (fitsHeap(heirs.length * bytesOf(names.size, false), SHARE_OF_HEAP)) return;
    let bytes = 0;
    const seen = new Set<Shape | undefined>();
    for (const heir of heirs) {
      this.#completeLineage(heir);
      const { propertyCount, shape } = this.#heritages.get(heir)!;
      bytes += bytesOf(propertyCount, seen.has(shape));
      seen.add(shape);
      if (fitsHeap(bytes, SHARE_OF_HEAP)) continue;
      const at = this.#targets.indexOf(heir);
      throw new Place({ file: this.#files[at]!, line: this.#lines[at]! }).error(
        'The inherited properties would take over 60% of the heap, which is the limit. Make abstract the beans that are only parents, or raise --max-old-space-size.',
        'FILE_LIMIT',
      );
    }
  }

  /** Completes a definition and its ancestors, from the top down. A circle is left for the factory to report. */
  #completeLineage(definition: BeanDefinition): void {
    const lineage = new Set<BeanDefinition>();
    let above: BeanDefinition | undefined = definition;
    for (; above && !this.#heritages.has(above) && !lineage.has(above); above = this.#parentOf(above))
      lineage.add(above);
    let parent = above && this.#heritages.get(above);
    const missing = above === undefined ? [...lineage].at(-1)!.parent : undefined;
    for (const each of [...lineage].toReversed()) {
      const additions = this.#incomplete.get(each);
      const lacked = missing ?? parent?.missing;
      if (additions && lacked !== undefined && additions.args.length + additions.merged.length > 0) {
        const problem = `The parent '${lacked}' is not defined by now, and this bean adds to what it has.`;
        throw additions.place.error(problem, 'INVALID_DEFINITION');
      }
      if (this.#incomplete.delete(each)) this.#apply(each, additions!, additions!.place, parent);
      const inherited = parent?.argumentKeys ?? NO_KEYS;
      const added = Object.keys(each.args ?? []).filter((key) => !inherited.has(key));
      const names = Object.keys(each.properties ?? []);
      for (const name of names) this.#inheritable.add(name);
      const propertyCount = Math.min((parent?.propertyCount ?? 0) + names.length, this.#inheritable.size);
      parent = {
        definition: each,
        parent,
        class: each.class ?? parent?.class,
        factoryMethod: each.factoryMethod ?? parent?.factoryMethod,
        missing: lacked,
        propertyCount,
        shape: propertyCount > MOST_IN_SHAPE ? undefined : this.#shapeOf(parent?.shape, names),
        argumentKeys: added.length === 0 ? inherited : new Set([...inherited, ...added]),
      };
      this.#heritages.set(each, parent);
    }
  }

  #shapeOf(parent: Shape | undefined, names: readonly string[]): Shape | undefined {
    const added = new Set(names);
    for (let above = parent; above && added.size > 0; above = above.parent)
      for (const name of added) if (above.added.has(name)) added.delete(name);
    if (added.size === 0) return parent;
    const key = [parent?.id, ...added].join(' ');
    if (!this.#shapes.has(key)) this.#shapes.set(key, { id: this.#shapes.size, parent, added });
    return this.#shapes.get(key);
  }

  #apply(definition: BeanDefinition, { args, merged }: Additions, place: Place, parent: Heritage | undefined): void {
    for (const name of merged) {
      const inherited = parent && this.#inheritable.has(name) ? propertyOf(parent, name) : undefined;
      if (inherited == null) continue;
      const own = definition.properties![name] as object;
      const joined = this.#merger.merge(inherited, own, name, place);
      this.#collections.addMerged((definition.properties![name] = joined), [inherited, own], place);
    }
    if (definition.args === undefined && args.length === 0) return;
    const made = {
      class: definition.class ?? parent?.class,
      factoryMethod: definition.factoryMethod ?? parent?.factoryMethod,
    };
    const given = (definition.args ?? {}) as Record<string, unknown>;
    const others = args.length > 0 ? [...Object.keys(given), ...(parent?.argumentKeys ?? [])] : [];
    const taken = new Set(others.map((key) => positionOf(key, made) ?? unknownPosition(key, place)));
    if (parent !== undefined && args.length > 0 && taken.size + args.length > MOST_ARGUMENTS)
      throw place.error(
        `With its parent's, this bean has over ${MOST_ARGUMENTS} arguments, which is the limit.`,
        'FILE_LIMIT',
      );
    for (let position = 0, next = 0; next < args.length; position++)
      if (!taken.has(position)) given[position] = args[next++];
    const keys = Object.keys(given);
    // A whole list tells the container that there is nothing more to inject.
    if (keys.length > 0) definition.args = keys.every((key, at) => key === String(at)) ? Object.values(given) : given;
  }

  #parentOf(definition: BeanDefinition): BeanDefinition | undefined {
    const byName = (this.#byName ??= this.#index());
    let found: BeanDefinition | string | undefined = definition.parent;
    // Aliases may be in a circle too.
    for (let steps = byName.size; typeof found === 'string' && byName.has(found) && steps > 0; steps--) {
      if (byName.get(found) === definition) break;
      found = byName.get(found);
    }
    if (typeof found !== 'string') return found;
    const name = found;
    const home = withAncestors(this.#factory).find((factory) => factory.containsLocalBean(name));
    return home && { ...home.getMergedBeanDefinition(name), parent: undefined };
  }

  #index(): Map<string, BeanDefinition | string> {
    const byName = new Map<string, BeanDefinition | string>();
    this.#targets.forEach((target, at) => {
      byName.set(this.#names[at]!, target);
      if (typeof target !== 'string') for (const alias of target.aliases ?? []) byName.set(alias, target);
    });
    return byName;
  }
}

function propertyOf(heritage: Heritage, name: string): unknown {
  let holder: Heritage | undefined = heritage;
  while (holder && !Object.hasOwn(holder.definition.properties ?? {}, name) && !holder.found?.has(name))
    holder = holder.parent;
  const value = holder?.found?.has(name) ? holder.found.get(name) : holder?.definition.properties![name];
  if (holder !== heritage) (heritage.found ??= new Map()).set(name, value);
  return value;
}

function positionOf(
  key: string,
  { class: type, factoryMethod }: Pick<Heritage, 'class' | 'factoryMethod'>,
): number | undefined {
  if (/^\d+$/.test(key)) return Number(key);
  const callee = type && calleeOf(type, { factoryMethod });
  const position = typeof callee === 'function' ? parametersOf(callee)?.findIndex(({ name }) => name === key) : -1;
  return position === -1 ? undefined : position;
}

function unknownPosition(key: string, place: Place): never {
  throw place.error(
    `The position of the argument '${key}' is not known, so each of the others needs a name or an index.`,
  );
}
