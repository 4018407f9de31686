import { notableBeans, type DefinedBean } from '../context/index.js';
import type { AnyAnnotation, BeanFactory, Type } from '../index.js';
import { compareRanks } from '../metadata/index.js';

interface Owned {
  readonly factory: BeanFactory;
  readonly name: string;
}

/** Finds the beans that serve every controller, in `@Order`. A bean hides an ancestor's of the same name. */
export class ServingBeans {
  /** That of the controllers. */
  readonly own: BeanFactory;
  readonly #factories: readonly BeanFactory[];

  constructor(own: BeanFactory, ancestors: readonly BeanFactory[]) {
    this.own = own;
    this.#factories = [own, ...ancestors];
  }

  annotated(annotation: AnyAnnotation): (DefinedBean & Owned)[] {
    return this.#inOrder(
      this.#factories.flatMap((factory) =>
        notableBeans(factory)
          .filter(({ name }) => factory.findAnnotationOnBean(name, annotation) !== undefined)
          .map((bean) => ({ ...bean, factory })),
      ),
    );
  }

  async ofType<T>(type: Type<T>): Promise<Map<string, T>> {
    const found: (Owned & { bean: T })[] = [];
    for (const factory of this.#factories)
      for (const [name, bean] of await factory.getBeansOfTypeAsync(type)) found.push({ factory, name, bean });
    // A factory has put its own in order.
    const beans = found.every(({ factory }) => factory === this.own) ? found : this.#inOrder(found);
    return new Map(beans.map(({ name, bean }) => [name, bean]));
  }

  #inOrder<Bean extends Owned>(beans: readonly Bean[]): Bean[] {
    return beans
      .filter(
        ({ factory, name }) =>
          this.#factories.find((each) => each === factory || each.containsLocalBean(name)) === factory,
      )
      .toSorted((a, b) => compareRanks(a.factory.rankOfBean(a.name), b.factory.rankOfBean(b.name)));
  }
}
