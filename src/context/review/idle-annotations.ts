import { DeclareParents } from '../../aop/aspect/annotations.js';
import { isAspectClass } from '../../aop/aspect/aspect-declaration.js';
import { whyIdleOnStatic } from '../../auto-proxy/checks/reach.js';
import {
  Autowired,
  Component,
  DependsOn,
  Lazy,
  Lookup,
  Primary,
  Qualifier,
  Scope,
} from '../../container/definition/annotations.js';
import { isOurs, saysNoMore, type Doubter } from '../../metadata/annotation-doubts.js';
import {
  classAnnotations,
  describedMembers,
  optionsOf,
  type DescribedMember,
} from '../../metadata/annotation-lookup.js';
import type { AnnotationHost, AnnotationUse, AnyAnnotation } from '../../metadata/annotation.js';
import { Order, PriorityOrder } from '../../metadata/core-annotations.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { ComponentScan } from '../configuration/component-scan.js';
import { Conditional } from '../configuration/conditions.js';
import { Bean } from '../configuration/configuration.js';
import { Import } from '../configuration/imports.js';
import { EventListener } from '../events/event-listener.js';

/** What the rest of a context has to say about where an annotation is read. */
export interface Surroundings extends AnnotationHost {
  readonly doubt: Doubter;
  injects(annotation: AnyAnnotation): boolean;
  weaves(): boolean;
  /** Whether a definition makes its bean with a method of this name. */
  isFactoryMethod(name: MemberName): boolean;
}

const DESCRIBE_A_BEAN: readonly AnyAnnotation[] = [Scope, Primary, DependsOn, Conditional];
const DESCRIBE_EITHER_END: readonly AnyAnnotation[] = [Lazy, Qualifier];
const RANKS: readonly AnyAnnotation[] = [Order, PriorityOrder];

/** Finds the annotations of a bean's class that stand where nothing reads them. */
export function reviewPlaces(type: Class, around: Surroundings): void {
  const own = classAnnotations(type);
  for (const use of own) if (isStrayIntroduction(use, type)) around.doubt(use, type.name, NOT_AN_ASPECT);
  if (own.length > 1) reviewSettings(own, type.name, around.doubt);
  for (const member of describedMembers(type)) {
    const place = `${member.declaringType.name}.${String(member.name)}`;
    for (const use of member.annotations) {
      const problem =
        whyIdle(use, member, type, around) ?? use.annotation.definition.whyIdle?.(type, member.name, around);
      if (problem !== undefined) around.doubt(use, place, problem);
    }
    reviewSettings(member.annotations, place, around.doubt);
    if (member.parameters.length === 0 || isCalledWithBeans(member, around)) continue;
    member.parameters.forEach((uses, index) => {
      for (const use of uses) {
        if (!around.injects(use.annotation) && !DESCRIBE_EITHER_END.includes(use.annotation)) continue;
        const problem = 'does nothing, since the container does not call that method. Put @Autowired or @Bean on it.';
        around.doubt(use, `parameter ${index + 1} of ${place}`, problem);
      }
    });
  }
}

/** Finds what only a class that the container constructs can do, on the class of a value or of a factory's product. */
export function reviewUnreadConfiguration(type: Class, beanName: string, doubt: Doubter): void {
  const problem = `does nothing, since '${beanName}' is a value or comes from a factory. Register or import the class itself.`;
  for (const use of classAnnotations(type)) {
    // Those that are components in passing, such as @ConfigurationProperties, work on any bean.
    const isIncidental = use.origin !== undefined && use.origin.annotation.definition.targets?.includes('method');
    if ((use.annotation === Import || use.annotation === ComponentScan) && !isIncidental)
      doubt(use, type.name, problem);
  }
  for (const { annotations, name } of describedMembers(type)) {
    for (const use of annotations) if (use.annotation === Bean) doubt(use, `${type.name}.${String(name)}`, problem);
  }
}

const NOT_AN_ASPECT = 'does nothing, since the class is no aspect. Put @Aspect on it.';

function isStrayIntroduction({ annotation }: AnnotationUse, type: Class): boolean {
  return annotation === DeclareParents && !isAspectClass(type);
}

function carries({ annotations }: DescribedMember, annotation: AnyAnnotation): boolean {
  return annotations.some((use) => use.annotation === annotation);
}

function isCalledWithBeans(member: DescribedMember, { injects, isFactoryMethod }: Surroundings): boolean {
  return (
    carries(member, Bean) ||
    member.annotations.some(({ annotation }) => injects(annotation)) ||
    isFactoryMethod(member.name)
  );
}

function whyIdle(use: AnnotationUse, member: DescribedMember, type: Class, around: Surroundings): string | undefined {
  const { annotation, origin } = use;
  if (isStrayIntroduction(use, type)) return NOT_AN_ASPECT;
  const asStatic = member.isStatic ? whyIdleOnStatic(use, member, around.weaves()) : undefined;
  if (asStatic !== undefined) return asStatic;
  const rival =
    annotation === Autowired &&
    member.annotations.find((each) => each.annotation !== Autowired && around.injects(each.annotation));
  if (rival && member.kind !== 'method')
    return `does nothing, since ${annotationLabel(rival.annotation)} says what to inject there. Remove one of the two.`;
  if (member.kind !== 'method') {
    const hasDeps = annotation === Autowired && optionsOf([use], Autowired)!.deps !== undefined;
    return hasDeps ? "has 'deps', which only a method takes. Name the bean with 'type' or 'name'." : undefined;
  }
  if (carries(member, Bean)) return undefined;
  const needsBean = 'does nothing, since the method has no @Bean.';
  if (DESCRIBE_A_BEAN.includes(annotation)) return `${needsBean} Add that, or move the annotation to the class.`;
  if (annotation === Component && origin !== undefined && isOurs(origin))
    return `${needsBean} Add that, or move the annotation to the class.`;
  if (DESCRIBE_EITHER_END.includes(annotation)) {
    const isInjected = carries(member, Lookup) || member.annotations.some((each) => around.injects(each.annotation));
    return isInjected ? undefined : 'does nothing by itself. Add @Autowired or @Bean.';
  }
  if (RANKS.includes(annotation) && member.name !== 'onApplicationEvent') {
    const listens = describedMembers(type).some((each) => each.name === member.name && carries(each, EventListener));
    return listens
      ? undefined
      : 'does nothing: of methods, only listeners and @Bean methods are ranked. Put it on the class.';
  }
  return undefined;
}

const SETTERS: readonly AnyAnnotation[] = [Scope, Lazy, Bean, Component];

// Several annotations may each give some of a bean's settings, but one setting has one value.
function reviewSettings(uses: readonly AnnotationUse[], place: string, doubt: Doubter): void {
  const given = new Map<string, { value: unknown; by: AnnotationUse }>();
  for (const use of uses) {
    // What one's own annotation is composed of is there to be overridden.
    if (!SETTERS.includes(use.annotation) || (use.origin !== undefined && !isOurs(use.origin))) continue;
    for (const [key, value] of Object.entries(use.options as object)) {
      const earlier = given.get(key);
      if (value === undefined) continue;
      if (earlier === undefined) given.set(key, { value, by: use });
      else if (!saysNoMore(value, earlier.value) && !isPlainRepeat(use, earlier.by)) {
        const other = annotationLabel((earlier.by.origin ?? earlier.by).annotation);
        doubt(use, place, `gives another '${key}' than ${other} does, and only one counts. Remove one of them.`);
      }
    }
  }
}

function isPlainRepeat({ annotation }: AnnotationUse, earlier: AnnotationUse): boolean {
  return annotation === earlier.annotation && annotation.definition.repeatable === false;
}
