import type { BeanPostProcessor } from '../../container/bean-post-processor.js';
import type { Environment } from '../../environment/environment.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { defineInterface } from '../../metadata/define-interface.js';
import { isSubtype } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { InterfaceToken } from '../../metadata/types.js';
import { hasCallback } from '../callback-names.js';

/** A bean that is given the environment before its init methods. The class must say `@Implements(EnvironmentAware)`. */
export interface EnvironmentAware {
  setEnvironment(environment: Environment): void;
}
export const EnvironmentAware: InterfaceToken<EnvironmentAware> = defineInterface('beanweave.EnvironmentAware', {
  methods: { setEnvironment: {} },
});

const CONTEXT_SETTERS = ['setApplicationEventPublisher', 'setApplicationContext'];

/** Hands the environment and the context to the beans that ask for them. */
export function awareProcessor(context: { readonly environment: Environment }): BeanPostProcessor {
  return {
    skipsPlainComponents: true,
    appliesTo: (type) =>
      type === Object || hasCallback({ type, value: undefined }, CONTEXT_SETTERS) || isSubtype(type, EnvironmentAware),
    postProcessBeforeInitialization(bean): void {
      if (isSubtype(classOf(bean), EnvironmentAware)) (bean as EnvironmentAware).setEnvironment(context.environment);
      for (const name of CONTEXT_SETTERS) callbackOf(bean, name)?.call(bean, context as never);
    },
  };
}
