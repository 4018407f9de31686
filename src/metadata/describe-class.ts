import type { AnnotationLike, AnyAnnotation } from './annotation.js';
import { BeanweaveError } from './beanweave-error.js';
import { editRecord } from './class-record.js';
import { Implements, Package } from './core-annotations.js';
import { isAnnotation, place, toUse } from './create-annotation.js';
import { checkInterfaces, checkKeys, checkList, checkMethodTypes } from './description-checks.js';
import { memberAt, type Placement } from './placement.js';
import { findProperty, prototypesFrom } from './prototype-chain.js';
import { didYouMean } from './similar-names.js';
import {
  InterfaceToken,
  isClass,
  notAType,
  type Class,
  type MemberName,
  type MethodTypes,
  type Type,
} from './types.js';
import { weavingState } from './weaving-state.js';

export interface FieldDescription {
  readonly annotations?: readonly AnnotationLike[];
}

export interface MethodDescription extends Omit<MethodTypes, 'params'>, FieldDescription {
  /** An annotation stands for its options, in advice that binds them. */
  readonly params?: readonly (Type | AnyAnnotation)[];
  /** The annotations of each parameter, by position. */
  readonly paramAnnotations?: readonly (readonly AnnotationLike[])[];
}

export interface ClassDescription extends FieldDescription {
  readonly package?: string;
  readonly implements?: readonly InterfaceToken[];
  /** The annotations of each constructor parameter, by position. */
  readonly paramAnnotations?: readonly (readonly AnnotationLike[])[];
  /** Fields and accessors. */
  readonly fields?: { readonly [name: MemberName]: FieldDescription };
  /** Instance methods and accessors. A name that only a static method has means that one. */
  readonly methods?: { readonly [name: MemberName]: MethodDescription };
}

const CLASS_KEYS = ['package', 'implements', 'annotations', 'paramAnnotations', 'fields', 'methods'];

/** Says about a class what decorators would, for plain JavaScript or a class from another library. */
export function describeClass<C extends Class>(type: C, description: ClassDescription): C {
  if (!isClass(type)) throw notAType('The first argument of describeClass()', type, 'a class');
  checkKeys(`The description of ${type.name}`, description, CLASS_KEYS);
  const placement: Placement = { owner: type, className: type.name, target: 'class' };
  if (description.package !== undefined) place(Package(description.package), placement);
  const [first, ...others] = checkInterfaces(`the 'implements' of ${type.name}`, description.implements);
  if (first !== undefined) place(Implements(first, ...others), placement);
  annotate(type.name, description, placement);
  for (const name of Reflect.ownKeys(description.fields ?? {})) describeField(type, name, description.fields![name]!);
  for (const name of Reflect.ownKeys(description.methods ?? {}))
    describeMethod(type, name, description.methods![name]!);
  return type;
}

function describeField(type: Class, member: MemberName, description: FieldDescription): void {
  const label = `${type.name}.${String(member)}`;
  checkKeys(`The description of ${label}`, description, ['annotations']);
  const descriptor = findProperty(type.prototype, member)?.descriptor;
  const target = descriptor?.get || descriptor?.set ? 'accessor' : 'field';
  editRecord(type).member(member, target, false);
  annotate(label, description, { owner: type, className: type.name, target, member });
}

/** `onlyStatic` passes over an instance method of the same name. */
export function describeMethod(
  type: Class,
  member: MemberName,
  description: MethodDescription,
  onlyStatic: boolean = false,
): void {
  const label = `${type.name}.${String(member)}`;
  checkKeys(`The description of ${label}`, description, ['params', 'returns', 'annotations', 'paramAnnotations']);
  const params = description.params && checkList(`The params of ${label}`, description.params).map(toType);
  checkMethodTypes(label, { ...description, params });
  const onInstance = onlyStatic ? undefined : findProperty(type.prototype, member);
  const found = onInstance ?? findProperty(type, member);
  if (found === undefined) {
    const names = prototypesFrom(type.prototype).flatMap((prototype) => Object.getOwnPropertyNames(prototype));
    throw new BeanweaveError(
      'UNKNOWN_MEMBER',
      `Cannot describe ${label}: the class has no such method.${didYouMean(String(member), names)} ` +
        "A field that holds a function goes under 'fields'.",
    );
  }
  const { target, fn } =
    'value' in found.descriptor
      ? ({ target: 'method', fn: found.descriptor.value } as const)
      : memberAt(found.holder, member, found.descriptor);
  const isStatic = onInstance === undefined;
  if (found.holder !== (isStatic ? type : type.prototype)) {
    weavingState.inheritedNames.add(member);
    weavingState.onDescribed?.();
  }
  const record = editRecord(type).member(member, target, isStatic);
  Object.assign(record, {
    params: params ?? record.params,
    returns: description.returns ?? record.returns,
  });
  annotate(label, description, { owner: type, className: type.name, target, member, isStatic, fn });
}

// A token, since all that reads a method's parameters takes them for types.
function toType(param: Type | AnyAnnotation): Type {
  if (!isAnnotation(param)) return param;
  return Object.assign(new InterfaceToken(param.annotationName, [], new Map()), { optionsOf: param });
}

function annotate(label: string, description: MethodDescription, placement: Placement): void {
  const placeAll = (list: readonly AnnotationLike[] | undefined, where: Placement): void => {
    const what = `The annotation list of ${label}`;
    // Last first, as decorators apply.
    for (const like of checkList(what, list).toReversed()) place(toUse(what, like), where);
  };
  placeAll(description.annotations, placement);
  checkList(`The paramAnnotations of ${label}`, description.paramAnnotations).forEach((list, index) =>
    placeAll(list, { ...placement, target: 'parameter', index }),
  );
}
