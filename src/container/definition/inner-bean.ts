import { recogniseInCopies } from '../../metadata/type-identity.js';
import type { BeanDefinition } from './bean-definition.js';
import type { CheckedDefinition } from './checked-definition.js';

/** A bean without a name, which lives as long as the bean that holds it. Made by `innerBean`. */
export class InnerBean {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'InnerBean');

  readonly definition: BeanDefinition;

  /** @internal */
  constructor(definition: BeanDefinition) {
    this.definition = definition;
  }
}

/** A nameless bean for `args` or `properties`, made for its holder and destroyed after it. */
export function innerBean<const Given extends object, Now, Keys extends PropertyKey = never>(
  definition: CheckedDefinition<Given, Now, Keys>,
): InnerBean;
export function innerBean(definition: BeanDefinition): InnerBean {
  return new InnerBean(definition);
}
