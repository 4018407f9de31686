import { membersOf } from '../../metadata/members.js';
import { recordedProperty } from '../../metadata/recorded/recorded-type.js';
import type { Class, MemberName, Type } from '../../metadata/types.js';
import type { PropertyValues } from '../bean-post-processor.js';
import { decapitalize } from '../definition/annotations.js';
import { identifiesBean } from '../registry/declared-types.js';
import { optional } from '../definition/dependency.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { Injection } from './annotated-members.js';
import type { Assignment, ValueSource } from './plan.js';
import { sourceOf, type PlanContext } from './value-sources.js';

const NONE: readonly never[] = [];

function assignment(kind: Assignment['kind'], member: MemberName, sources: readonly ValueSource[]): Assignment {
  const isOptional = sources.length > 0 && sources.every((each) => each.kind === 'bean' && each.dependency.optional);
  return { kind, member, sources, isOptional };
}

/** What annotations inject, except into the members that `properties` fill. */
export function injectionAssignments(
  context: PlanContext,
  record: BeanRecord,
  injections: readonly Injection[],
  properties: readonly Assignment[],
): readonly Assignment[] {
  if (injections.length === 0) return NONE;
  const filled = properties.flatMap(({ member }) => [member, setterOf(member)]);
  return injections
    .filter(({ member }) => !filled.includes(member))
    .map(({ member, isCall, values }) =>
      assignment(
        isCall ? 'method' : 'field',
        member,
        values.map((value) => sourceOf(context, record, value, value.point)),
      ),
    );
}

export function propertyAssignments(
  context: PlanContext,
  record: BeanRecord,
  properties: PropertyValues,
): Assignment[] {
  return Reflect.ownKeys(properties).map((member) => {
    const name = String(member);
    const point = { label: `property ${name}`, owner: `property ${name} of '${record.name}'`, name, annotations: NONE };
    return assignment('property', member, [sourceOf(context, record, properties[member], point)]);
  });
}

/** `setLog` for `log`. */
export function setterOf(property: MemberName): MemberName {
  return typeof property === 'string' ? `set${property.charAt(0).toUpperCase()}${property.slice(1)}` : property;
}

const CALLBACK_SETTERS = ['setBeanName', 'setBeanFactory', 'setApplicationContext', 'setEnvironment'];

/** What `autowire: 'byName'` or `'byType'` adds: a reference for each setter and empty field that nothing else fills. */
export function autowiredProperties(
  mode: 'byName' | 'byType',
  others: readonly Assignment[],
  type: Class,
  bean: object,
): PropertyValues {
  const writable = new Map<string, Type | undefined>();
  for (const [name, value] of Object.entries(bean)) {
    if (value != null) continue;
    const designed: Type | undefined = Reflect.getMetadata('design:type', type.prototype, name);
    writable.set(name, identifiesBean(designed) ? designed : recordedProperty(type, name)?.type);
  }
  for (const { kind, name, params } of membersOf(type)) {
    if (typeof name !== 'string' || CALLBACK_SETTERS.includes(name)) continue;
    if (kind === 'set') writable.set(name, params?.[0]);
    else if (kind === 'method' && /^set\p{Lu}/u.test(name)) writable.set(decapitalize(name.slice(3)), params?.[0]);
  }
  const filled = others.map(({ member }) => member);
  const found: PropertyValues = Object.create(null);
  for (const [name, declared] of writable) {
    if (filled.includes(name) || filled.includes(setterOf(name))) continue;
    if (mode === 'byName') found[name] = optional(name);
    else if (identifiesBean(declared)) found[name] = optional(declared);
  }
  return found;
}
