import { AutoProxyCreator } from '../../auto-proxy/auto-proxy-creator.js';
import { asksForStockAdvice, reviewReach } from '../../auto-proxy/checks/reach.js';
import { BeanFactory } from '../../container/bean-factory.js';
import { Autowired } from '../../container/definition/annotations.js';
import { isConstructed } from '../../container/definition/bean-definition.js';
import { Environment } from '../../environment/environment.js';
import { doubter, reviewAnnotations, reviewUses } from '../../metadata/annotation-doubts.js';
import { classAnnotations, describedMembers } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { definedBeans, notableBeans, type DefinedBean } from '../defined-beans.js';
import { reviewPlaces, reviewUnreadConfiguration, type Surroundings } from './idle-annotations.js';
import { reviewDefinition, reviewMethodDeps } from './idle-settings.js';

/** Looks through a context's beans for what was written to no effect. It fails where that would drop protection. */
export class BeanReview {
  readonly #factory: BeanFactory;
  readonly #creator: AutoProxyCreator;
  readonly #around: Surroundings;
  /** The beans of which more shows once they are made. */
  readonly #unsettled: Set<string> = new Set();
  #factoryMethods: Set<MemberName | undefined> | undefined;

  constructor(factory: BeanFactory, environment: Environment, creator: AutoProxyCreator) {
    const { log, state } = factory;
    this.#factory = factory;
    this.#creator = creator;
    this.#around = {
      doubt: doubter(log),
      hasBean: (name) => factory.containsLocalBean(name),
      inherits: (type) => factory.parent?.containsBean(type) === true && factory.getBeanNamesForType(type).length === 0,
      property: (key) => environment.getProperty(key),
      injects: (annotation) => annotation === Autowired || state.injectionAnnotations.has(annotation),
      weaves: () => creator.weaving !== undefined,
      isFactoryMethod: (name) =>
        (this.#factoryMethods ??= new Set(notableBeans(factory).map(({ definition }) => definition.factoryMethod))).has(
          name,
        ),
    };
  }

  beforeCreation(): void {
    for (const bean of notableBeans(this.#factory)) {
      const { name, type, definition } = bean;
      reviewDefinition(bean, this.#factory);
      const uses = definition.deps?.filter((entry): entry is AnnotationUse =>
        Object.hasOwn(Object(entry), 'annotation'),
      );
      for (const use of uses ?? []) reviewUses([use], () => `an entry of the 'deps' of '${name}'`, this.#around.doubt);
      this.#reviewClass(bean);
      if (
        !isConstructed(bean.definition) ||
        describedMembers(type).length > 0 ||
        classAnnotations(type).some(asksForStockAdvice)
      )
        this.#unsettled.add(name);
    }
  }

  afterCreation(): void {
    if (this.#unsettled.size === 0) return;
    let constructed: Set<Class> | undefined;
    for (const bean of notableBeans(this.#factory)) {
      if (!this.#unsettled.has(bean.name)) continue;
      if (!isConstructed(bean.definition)) {
        this.#reviewClass(bean);
        constructed ??= new Set(
          definedBeans(this.#factory)
            .filter(({ definition }) => isConstructed(definition))
            .map(({ type }) => type),
        );
        if (!constructed.has(bean.type)) reviewUnreadConfiguration(bean.type, bean.name, this.#around.doubt);
      }
      // Infrastructure may be a proxy of the user's own making.
      if (bean.definition.role !== 'infrastructure') reviewReach(this.#creator, bean);
    }
  }

  #reviewClass({ type }: DefinedBean): void {
    reviewAnnotations(type, this.#around.doubt);
    reviewPlaces(type, this.#around);
    reviewMethodDeps(type, this.#factory.log);
  }
}
