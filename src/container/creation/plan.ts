import { isSubtype } from '../../metadata/lineage.js';
import { membersOf } from '../../metadata/members.js';
import type { Class, MemberName, Type } from '../../metadata/types.js';
import { DisposableBean } from '../bean-interfaces.js';
import type { BeanPostProcessor, PropertyValues, Wiring } from '../bean-post-processor.js';
import { decapitalize } from '../annotations.js';
import { optional } from '../dependency.js';
import { withOverrides } from '../injection/method-overrides.js';
import { identifiesBean, sourceOf, type Source } from '../injection/sources.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { invalidDefinition } from '../registry/definition-checks.js';
import { recipeOf } from './recipe.js';

/** One thing to put into an instance. A property goes through its setter method, if the instance has one. */
export interface Assignment {
  readonly kind: 'field' | 'method' | 'property';
  readonly member: MemberName;
  readonly sources: readonly Source[];
}

/** What happens to each instance of one definition and class, worked out once. */
export interface Plan {
  /** The class, or the subclass that overrides its lookup and replaced methods. */
  readonly instantiates: Class;
  /** The factory's post-processors when this was worked out. */
  readonly basis: readonly BeanPostProcessor[];
  /** Those of them that apply. */
  readonly processors: readonly BeanPostProcessor[];
  readonly injections: readonly Assignment[];
  readonly properties: readonly Assignment[];
  readonly initMethods: readonly MemberName[];
  readonly destroyMethods: readonly MemberName[];
  readonly isDisposableBean: boolean;
}

const NONE: readonly never[] = [];

export function planOf(record: BeanRecord, type: Class): Plan {
  const known = record.plans?.get(type);
  if (known?.basis === record.home.processors) return known;
  const plan = createPlan(record, type);
  if (record.merged.scope !== 'singleton') (record.plans ??= new WeakMap()).set(type, plan);
  return plan;
}

function createPlan(record: BeanRecord, type: Class): Plan {
  const { home, name, merged } = record;
  const processors = home.processors.filter((processor) => processor.appliesTo?.(type, name) ?? true);
  const wiring: Wiring = { injections: [], lookups: [], initMethods: [], destroyMethods: [] };
  const { kind } = recipeOf(record);
  // What a FactoryBean makes is that factory's to wire and to destroy.
  if (kind !== 'product') {
    home.wiringProcessor.postProcessWiring!(wiring, type, name);
    for (const processor of processors) processor.postProcessWiring?.(wiring, type, name);
  }
  if (kind !== 'class' && (wiring.lookups.length > 0 || (merged.lookupMethods ?? merged.replacedMethods))) {
    throw invalidDefinition(
      `'${name}' has lookup or replaced methods, which need the container to construct it. Register it by its class.`,
    );
  }
  const properties = merged.properties === undefined ? NONE : propertyAssignments(record, merged.properties);
  const injections = wiring.injections
    .filter(
      ({ member }) => !properties.some((property) => [property.member, setterOf(property.member)].includes(member)),
    )
    .map(({ member, isCall, values }): Assignment => {
      const point = { label: `member ${String(member)}`, owner: `${type.name}.${String(member)}`, annotations: NONE };
      return {
        kind: isCall ? 'method' : 'field',
        member,
        sources: values.map((value) => sourceOf(record, value, point)),
      };
    });
  return {
    instantiates: kind === 'class' ? withOverrides(record, type, wiring.lookups) : type,
    basis: home.processors,
    processors,
    injections,
    properties,
    initMethods: wiring.initMethods,
    destroyMethods: wiring.destroyMethods,
    isDisposableBean:
      isSubtype(type, DisposableBean) || (merged.type !== undefined && isSubtype(merged.type, DisposableBean)),
  };
}

export function propertyAssignments(record: BeanRecord, properties: PropertyValues): Assignment[] {
  return Reflect.ownKeys(properties).map((member) => {
    const name = String(member);
    const point = { label: `property ${name}`, owner: `property ${name} of '${record.name}'`, name, annotations: NONE };
    return { kind: 'property', member, sources: [sourceOf(record, properties[member], point)] };
  });
}

/** `setLog` for `log`. */
export function setterOf(property: MemberName): MemberName {
  return typeof property === 'string' ? `set${property.charAt(0).toUpperCase()}${property.slice(1)}` : property;
}

/** Whether an assignment is skipped when it finds nothing, which leaves the member's own default in place. */
export function isOptional({ sources }: Assignment): boolean {
  return sources.length > 0 && sources.every((source) => source.kind === 'bean' && source.wanted.optional);
}

const CALLBACK_SETTERS = ['setBeanName', 'setBeanFactory', 'setApplicationContext', 'setEnvironment'];

/** What `autowire: 'byName'` or `'byType'` adds: a reference for each setter and empty field that nothing else fills. */
export function autowiredProperties(record: BeanRecord, plan: Plan, type: Class, bean: object): PropertyValues {
  const writable = new Map<string, Type | undefined>();
  for (const [name, value] of Object.entries(bean)) {
    if (value == null) writable.set(name, Reflect.getMetadata('design:type', type.prototype, name));
  }
  for (const { kind, name, params } of membersOf(type)) {
    if (typeof name !== 'string' || CALLBACK_SETTERS.includes(name)) continue;
    if (kind === 'set') writable.set(name, params?.[0]);
    else if (kind === 'method' && /^set\p{Lu}/u.test(name)) writable.set(decapitalize(name.slice(3)), params?.[0]);
  }
  const filled = [...plan.injections, ...plan.properties].map(({ member }) => member);
  const found: PropertyValues = Object.create(null);
  for (const [name, declared] of writable) {
    if (filled.includes(name) || filled.includes(setterOf(name))) continue;
    if (record.merged.autowire === 'byName') found[name] = optional(name);
    else if (identifiesBean(declared)) found[name] = optional(declared);
  }
  return found;
}
