import { classAnnotations } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { parametersOf } from '../../metadata/function-source.js';
import { interfacesOf, qualifiedName, simpleName } from '../../metadata/lineage.js';
import { answersTo, membersOf, type Member } from '../../metadata/members.js';
import { recordedVisibility } from '../../metadata/recorded/member-types.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { didYouMean } from '../../metadata/similar-names.js';
import type { Class, Type } from '../../metadata/types.js';
import { dependentsFirst } from '../../runtime/graph-order.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import type { KnownBean } from '../host.js';
import type { AdvisedView } from './advised-view.js';
import { allViewsOf, BeanView, viewsOf, wovenViewsOf } from './bean-view.js';
import { explainMembers, explainNamed, toApplied, type AppliedAdvice, type Explanation } from './explanation.js';

/** A type as plain data. Types refer to each other by their place in the graph's list. */
export interface TypeNode {
  readonly kind: 'class' | 'interface' | 'built-in';
  readonly name: string;
  readonly parent: number | undefined;
  readonly interfaces: readonly number[];
  readonly annotations: readonly string[];
  readonly methods: readonly string[];
}

export interface MemberNode {
  readonly name: string;
  readonly kind: Member['kind'];
  readonly declaringType: number;
  readonly isAsync: boolean;
  readonly visibility: Member['visibility'];
  readonly isStatic?: true;
  readonly isWoven?: true;
  readonly parameterNames: readonly string[];
  readonly params: readonly (number | null)[] | undefined;
  readonly returns: number | undefined;
  readonly annotations: readonly string[];
  readonly advice: readonly AppliedAdvice[];
}

export interface BeanNode {
  readonly name: string;
  readonly type: number;
  /** `woven` for a woven class, module or object that is no bean. */
  readonly scope: string;
  /** Why it is never proxied. */
  readonly exemption: string | undefined;
  readonly introduced: readonly number[];
  readonly dependencies: readonly string[];
  readonly members: readonly MemberNode[];
}

export interface BeanGraph {
  readonly beans: readonly BeanNode[];
  readonly types: readonly TypeNode[];
  /** Each lists beans that can all reach each other. */
  readonly cycles: readonly (readonly string[])[];
}

export interface MethodReport extends Explanation {
  readonly bean: string;
  readonly type: string;
  readonly method: string;
}

/** Finds a host's own beans by what a person types. */
export interface BeanLookup {
  has(name: string): boolean;
  /** Throws if there is none. */
  find(name: string): KnownBean;
}

/** A whole application as plain data, for the command. */
export class Survey {
  readonly #creator: AutoProxyCreator;
  readonly #lookup: BeanLookup | undefined;

  constructor(creator: AutoProxyCreator, lookup: BeanLookup | undefined) {
    this.#lookup = lookup;
    this.#creator = creator;
  }

  /** The name of the bean that has this name, or else of the one whose class has it. */
  beanNamed(text: string): string | undefined {
    if (this.#lookup?.has(text)) return text;
    const found = allViewsOf(this.#creator).filter(
      ({ type }) => simpleName(type) === text || qualifiedName(type) === text,
    );
    // A module may have several objects without a name.
    return new Set(found.map(({ name }) => name)).size === 1 ? found[0]!.name : undefined;
  }

  /** One method, all of a bean's, or without a bean every method that has advice. */
  explain(bean?: string, method?: string): MethodReport[] {
    const creator = this.#creator;
    const report = (view: AdvisedView, name: string | symbol, explanation: Explanation): MethodReport => ({
      bean: view.name,
      type: qualifiedName(view.type),
      method: String(name),
      ...explanation,
    });
    return (bean === undefined ? allViewsOf(creator) : this.#viewsNamed(bean, method)).flatMap((view) => {
      if (method !== undefined) return report(view, method, explainNamed(creator, view, method));
      const members = view.members.filter((member) => bean !== undefined || view.adviceAt(member).length > 0);
      return members.map((member) =>
        report(view, member.name, explainMembers(creator.adviceBeans.list.interceptors, view, [member])),
      );
    });
  }

  #viewsNamed(name: string, method: string | undefined): AdvisedView[] {
    const creator = this.#creator;
    const all = this.#lookup?.has(name) ? [] : wovenViewsOf(creator, viewsOf(creator));
    const woven = all.filter((view) => view.name === name);
    const having = woven.find(({ members }) => members.some((member) => answersTo(member, method ?? '')));
    if (woven.length > 0) return method === undefined ? woven : [having ?? woven[0]!];
    if (this.#lookup !== undefined) return [new BeanView(creator, this.#lookup.find(name))];
    const hint = didYouMean(
      name,
      all.map((view) => view.name),
    );
    throw new BeanweaveError('NOT_WOVEN', `No woven module or class is called '${name}'.${hint}`);
  }

  graph(): BeanGraph {
    const types: TypeNode[] = [];
    const places = new Map<Type, number>();
    const placeOf = (type: Type): number => {
      if (!places.has(type)) {
        const node = typeNode(type, placeOf);
        places.set(type, types.push(node) - 1);
      }
      return places.get(type)!;
    };
    const views = allViewsOf(this.#creator);
    const names = new Set(views.flatMap(({ name, details }) => (details ? name : [])));
    const counts = new Map(Array.from(names, (name) => [name, 1]));
    const numbered = (name: string): string => {
      const count = counts.set(name, (counts.get(name) ?? 0) + 1).get(name);
      return count === 1 ? name : `${name} (${count})`;
    };
    const beans = views.map((view): BeanNode => {
      return {
        name: view.details ? view.name : numbered(view.name),
        type: placeOf(view.type),
        scope: view.details?.scope ?? 'woven',
        exemption: view.exemption,
        introduced: (view.subject.introduced ?? []).map(placeOf),
        dependencies: [...new Set(view.details?.dependencies)].filter((name) => names.has(name) && name !== view.name),
        members: view.members.map((member) => memberNode(view, member, placeOf)),
      };
    });
    return { beans, types, cycles: cyclesOf(beans) };
  }
}

const namesOf = (uses: readonly AnnotationUse[]): string[] => uses.map(({ annotation }) => annotation.annotationName);

// A type's parents are listed ahead of it.
function typeNode(type: Type, placeOf: (type: Type) => number): TypeNode {
  const name = qualifiedName(type);
  const bare = { name, parent: undefined, interfaces: [], annotations: [], methods: [] };
  if (type === 'void' || Reflect.get(globalThis, name) === type) return { ...bare, kind: 'built-in' };
  if (typeof type !== 'function') {
    return {
      ...bare,
      kind: 'interface',
      interfaces: type.extends.map(placeOf),
      methods: [...type.methods.keys()].map(String),
    };
  }
  const parent = classChain(type as Class)[1];
  return {
    kind: 'class',
    name,
    parent: parent && placeOf(parent),
    interfaces: interfacesOf(type).map(placeOf),
    annotations: namesOf(classAnnotations(type as Class)),
    methods: membersOf(type as Class)
      .filter(({ declaringType }) => declaringType === type)
      .map((member) => String(member.name)),
  };
}

function memberNode(view: AdvisedView, member: Member, placeOf: (type: Type) => number): MemberNode {
  return {
    name: String(member.name),
    kind: member.kind,
    declaringType: placeOf(member.declaringType),
    isAsync: member.isAsync,
    visibility: recordedVisibility(member),
    ...(member.isStatic && { isStatic: true }),
    ...(view.isWoven(member) && { isWoven: true }),
    parameterNames: parametersOf(member.fn)?.map(({ name }) => name) ?? [],
    params: member.params?.map((type) => (type === undefined ? null : placeOf(type))),
    returns: member.returns && placeOf(member.returns),
    annotations: namesOf(member.annotations),
    advice: view.adviceAt(member).map(toApplied),
  };
}

// Kosaraju's method: one search along the edges, then searches against them, from the last bean to finish.
function cyclesOf(beans: readonly BeanNode[]): string[][] {
  const needs = new Map(beans.map(({ name, dependencies }) => [name, dependencies]));
  const neededBy = new Map(beans.map(({ name }) => [name, [] as string[]]));
  for (const { name, dependencies } of beans) for (const other of dependencies) neededBy.get(other)!.push(name);
  const taken = new Set<string>();
  const cycles: string[][] = [];
  for (const start of dependentsFirst(needs.keys(), (name) => needs.get(name)!).toReversed()) {
    if (taken.has(start)) continue;
    const group = dependentsFirst([start], (name) => neededBy.get(name)!.filter((other) => !taken.has(other)));
    for (const name of group) taken.add(name);
    if (group.length > 1) cycles.push(group.toReversed());
  }
  return cycles;
}
