import { annotationsWithRules, checkAnnotations, type PlacedAnnotation } from '../../metadata/annotation-checks.js';
import { classAnnotations, describedMembers, findAnnotation } from '../../metadata/annotation-lookup.js';
import { isBareClass } from '../../metadata/bare-class.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { countsInMixin } from '../../metadata/description.js';
import { simpleName } from '../../metadata/lineage.js';
import { droppedInDoubt, membersOf, methodOf } from '../../metadata/members.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import type { Class, Type } from '../../metadata/types.js';
import { blindlyExtended } from '../../metadata/wrapper-classes.js';
import type { AutoProxyHost, KnownBean } from '../host.js';

/**
 * Checks the annotations of every bean's class, and that the beans which they require exist. As a post-processor it
 * does so for the classes that show only when a factory has run.
 */
export class AnnotationChecker {
  readonly skipsPlainComponents = true;
  readonly #host: AutoProxyHost;
  readonly #present: Set<Type> = new Set();

  constructor(host: AutoProxyHost) {
    this.#host = host;
  }

  checkAll(beans: readonly KnownBean[]): void {
    for (const { type, name } of beans) {
      if (checkAnnotations(type).length > 0) this.#check(type, name);
      this.#checkReplacement(type);
    }
  }

  appliesTo(type: Class): boolean {
    return this.#firstUnmet(type) !== undefined;
  }

  postProcessBeforeInitialization(bean: object, name: string): void {
    this.#check(classOf(bean), name);
  }

  // What a FactoryBean makes gets only this hook.
  postProcessAfterInitialization(bean: object, name: string): void {
    this.#check(classOf(bean), name);
  }

  #check(type: Class, name: string): void {
    const unmet = this.#firstUnmet(type);
    if (unmet === undefined) return;
    const { annotation } = unmet.use;
    const { bean, remedy } = annotation.definition.requires!;
    throw new BeanweaveError(
      'MISSING_REQUIRED_BEAN',
      `${annotationLabel(annotation)} on ${unmet.site.label} (bean '${name}') would do nothing: ` +
        `the context has no bean of type ${simpleName(bean())}.\n${remedy}`,
    );
  }

  /** Looks for annotations that another decorator has cut off from what they stand on. */
  #checkReplacement(type: Class): void {
    // It throws for a method that has become a value.
    for (const { name, isStatic, declared } of describedMembers(type)) if (declared) methodOf(type, name, isStatic);
    this.#checkConstructor(type);
    if (!isBareClass(type)) for (const owner of classChain(type)) this.#checkOverrides(owner, type);
    const extended = blindlyExtended(type);
    if (extended?.isCertain !== false || classAnnotations(type).length > 0) return;
    const lost = classAnnotations(extended.parent).find((use) => !countsInMixin(use));
    if (lost === undefined) return;
    const [label, parent] = [annotationLabel(lost.annotation), extended.parent.name];
    this.#host.log.finding(
      'no-effect',
      `${label} on ${parent} does not reach its subclass ${type.name}, which a decorator seems to have put in its place. ` +
        `Write ${label} above that decorator, or annotate ${type.name} itself.`,
    );
  }

  /** Reports the protection that overrides in `owner`, a class in a bean's chain, have lost in doubt. */
  #checkOverrides(owner: Class, bean: Class): void {
    const lost = droppedInDoubt(owner).filter(({ name, use: { annotation } }) => {
      const uses = membersOf(bean).find((member) => member.name === name)?.annotations ?? [];
      return !uses.some((use) => use.annotation === annotation) && findAnnotation(annotation, bean) === undefined;
    });
    if (lost.length === 0) return;
    const parent = (Object.getPrototypeOf(owner) as Class).name;
    const list = lost.map(({ name, use }) => `${annotationLabel(use.annotation)} on ${parent}.${String(name)}`);
    this.#host.log.finding(
      'no-effect',
      `The subclass ${owner.name} overrides and calls what ${parent} protects, and goes without ${list.join(', ')}. ` +
        'It may be an ordinary subclass, or one that a decorator has put in its place. To keep the protection, annotate the override. ' +
        `To do without it, extend the class by its own name or through an object, as in 'extends library.${parent}'.`,
    );
  }

  // An instance shows its class by `constructor` alone, which a loop over all of a mixin's names copies too.
  #checkConstructor(type: Class): void {
    const placed = annotationsWithRules(type);
    const shown = placed.length > 0 && classOf(Object.create(type.prototype) as object);
    if (!shown || shown.prototype === type.prototype || !Object.hasOwn(type.prototype, 'constructor')) return;
    const guard = placed.find(({ use }) => use.annotation.definition.protects);
    const { use, site } = guard ?? placed[0]!;
    const message =
      `${annotationLabel(use.annotation)} on ${site.label} may do nothing: ${type.name} was given the constructor of ${shown.name}, so its instances pass for that. ` +
      "Leave out 'constructor' where the mixin's members are copied.";
    if (guard !== undefined) throw new BeanweaveError('INVALID_ANNOTATION', message);
    this.#host.log.finding('no-effect', message);
  }

  #firstUnmet(type: Class): PlacedAnnotation | undefined {
    return checkAnnotations(type).find(({ use }) => !this.#has(use.annotation.definition.requires!.bean()));
  }

  #has(type: Type): boolean {
    if (this.#present.has(type)) return true;
    const exists = this.#host.contains(type);
    if (exists) this.#present.add(type);
    return exists;
  }
}
