import { isSubtype, simpleName } from '../../metadata/lineage.js';
import type { RecordedType } from '../../metadata/recorded/recorded-type.js';
import { FIT } from '../../metadata/recorded/type-fit.js';
import { InterfaceToken, type Type } from '../../metadata/types.js';
import { ParameterPoint, type DeclaredValue } from '../definition/declared-values.js';
import type { DependencyTraits } from '../definition/dependency.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { identifiesBean, shapeOf } from '../registry/declared-types.js';
import type { DependencyDescriptor } from '../registry/dependency-descriptor.js';

type Wanted = Pick<DependencyDescriptor, 'key' | 'shape' | 'generic' | 'provides'>;

/** Any `Settings` will do for a `Readonly<Settings>`. */
function withoutReadonly(recorded: RecordedType): RecordedType {
  const inner = recorded.form === 'Readonly' ? (recorded.parts?.[0] as RecordedType | undefined) : undefined;
  return inner?.type === undefined ? recorded : inner;
}

/** The shape that a recorded type asks for, and the type of the beans in it. */
function partsOf(written: RecordedType): [DependencyTraits['shape'], RecordedType | undefined] {
  const recorded = withoutReadonly(written);
  const { type, args, isRecord } = recorded;
  const isIterable =
    type instanceof InterfaceToken && type.origin === undefined && simpleName(type) === 'Iterable' && args.length > 0;
  const shape = isRecord ? 'record' : type === Set ? 'set' : isIterable ? 'array' : shapeOf(type);
  if (shape === undefined) return [undefined, recorded];
  if (shape !== 'map' && shape !== 'record') return [shape, args[0] && withoutReadonly(args[0])];
  return [
    shape,
    args[0]?.type === String && args[0].exact === undefined ? args[1] && withoutReadonly(args[1]) : undefined,
  ];
}

function wantedBy(recorded: RecordedType): Wanted | undefined {
  const [shape, bean] = partsOf(recorded);
  const provides = bean && shape && partsOf(bean)[0];
  if (shape === 'provider' && provides !== undefined) {
    const inner = provides === 'provider' ? undefined : wantedBy(bean!);
    return inner && { ...inner, shape, provides };
  }
  if (!identifiesBean(bean?.type)) return undefined;
  return { key: bean.type, shape, generic: bean.args.length > 0 ? bean : undefined };
}

/** The shape of a type that holds the beans which `deps` or `@Autowired` names, as `Rule[]` does for `Rule`. */
export function recordedShapeFor(key: Type, recorded: RecordedType | undefined): DependencyTraits['shape'] {
  const wanted = recorded && wantedBy(recorded);
  return wanted && wanted.provides === undefined && isSubtype(key, wanted.key as Type) ? wanted.shape : undefined;
}

/** What an injection point asks for by its recorded type, if that is enough to find a bean by. */
export function recordedDependency(
  { point, hasDefault }: DeclaredValue,
  said: Pick<DependencyDescriptor, keyof DependencyTraits | 'holder' | 'point'>,
): DependencyDescriptor | undefined {
  const { recorded, type: designed } = point;
  const wanted = recorded && wantedBy(recorded);
  if (wanted === undefined) return undefined;
  const { absent, type } = recorded!;
  const keepsDefault = hasDefault && point.annotations.every(({ annotation }) => !isAutowired(annotation));
  const dependency: DependencyDescriptor = {
    ...wanted,
    isRecorded: true,
    optional: absent !== undefined || (keepsDefault && said.qualifier === undefined),
    ...said,
    keepsDefault: keepsDefault && said.qualifier === undefined,
    absent: absent === 'null' && point instanceof ParameterPoint && !hasDefault ? null : undefined,
  };
  if (wanted.shape === 'provider') return dependency;
  const single = { ...said, shape: undefined, optional: true, isRecorded: !identifiesBean(designed) };
  // What design metadata alone would find, a record must not lose.
  if (identifiesBean(designed) && wanted.shape === undefined) {
    const isStandIn = type instanceof InterfaceToken && type.standsFor !== undefined;
    if (isStandIn || isSubtype(designed, type!))
      return { ...dependency, key: designed, isRecorded: false, leastFit: FIT.none };
  }
  // Nor what a qualifier finds by itself: a plain object has no recorded type.
  if (said.qualifier !== undefined) return { ...dependency, otherwise: { ...single, key: Object } };
  if (wanted.shape === undefined) return dependency;
  // As in Spring, a bean may be the whole collection.
  const leastFit = identifiesBean(designed) ? FIT.none : FIT.exact;
  return { ...dependency, otherwise: { ...single, key: type!, generic: recorded, leastFit } };
}

/** A collection of what are no beans, such as `string[]`, asks for the bean that is declared as that very collection. */
export function wholeCollection(
  { point, hasDefault }: DeclaredValue,
  holder: BeanRecord,
): DependencyDescriptor | undefined {
  const { recorded } = point;
  if (recorded === undefined || recorded.args.length === 0 || (hasDefault && recorded.takes === 'default'))
    return undefined;
  const [shape] = partsOf(recorded);
  if (shape === undefined || shape === 'provider') return undefined;
  return { key: recorded.type!, generic: recorded, leastFit: FIT.exact, isRecorded: true, point, holder };
}

function isAutowired({ annotationName }: { annotationName: string }): boolean {
  return annotationName === 'beanweave.Autowired';
}

/** Why a recorded type names no bean. */
export function whyNoBean({ written, ...type }: RecordedType): string | undefined {
  if (written === undefined) return undefined;
  const { text, place } = written;
  const part = partsOf(type)[1] ?? type;
  if (type.unknown === '')
    return `'${text}' at ${place} has no written type, and one that is inferred cannot be recorded`;
  if (part.among !== undefined) return `its type, ${text} at ${place}, is a union, which names no one bean`;
  if (part.unknown !== undefined) {
    const cause = text.includes(part.unknown) ? '' : `, because of ${part.unknown}`;
    return `its type, ${text} at ${place}, cannot be followed without a type checker${cause}`;
  }
  return `its type, ${text} at ${place}, names no class, interface or alias of an object type`;
}

/** Whether a parameter or field that no bean can fill may do without, as `name?: string` may. */
export function mayStayEmpty({ point }: DeclaredValue): boolean {
  const { recorded, annotations } = point;
  if (recorded?.absent !== 'undefined' || annotations.length > 0 || !(point instanceof ParameterPoint)) return false;
  const part = partsOf(recorded)[1] ?? recorded;
  return (part.among ?? [part]).every(
    ({ type, unknown }) => unknown === '' || (type !== undefined && !identifiesBean(type)),
  );
}
