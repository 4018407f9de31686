import type { BeanPostProcessor } from '../../container/bean-post-processor.js';
import type { Environment } from '../../environment/environment.js';
import { isBareClass } from '../../metadata/bare-class.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { defineInterface } from '../../metadata/define-interface.js';
import { isSubtype } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { InterfaceToken, MemberName } from '../../metadata/types.js';
import { callbacksOf } from '../callback-names.js';

/** A bean that is given the environment before its init methods. The class must say `@Implements(EnvironmentAware)`. */
export interface EnvironmentAware {
  setEnvironment(environment: Environment): void;
}
export const EnvironmentAware: InterfaceToken<EnvironmentAware> = defineInterface('beanweave.EnvironmentAware', {
  methods: { setEnvironment: {} },
});

const CONTEXT_SETTERS = ['setApplicationEventPublisher', 'setApplicationContext'];

const isContextSetter = (name: MemberName): boolean => CONTEXT_SETTERS.includes(name as string);

/** Hands the environment and the context to the beans that ask for them. */
export function awareProcessor(context: { readonly environment: Environment }): BeanPostProcessor {
  return {
    appliesTo: (type) =>
      type === Object ||
      callbacksOf(type).some(isContextSetter) ||
      (!isBareClass(type) && isSubtype(type, EnvironmentAware)),
    postProcessBeforeInitialization(bean): void {
      if (isSubtype(classOf(bean), EnvironmentAware)) (bean as EnvironmentAware).setEnvironment(context.environment);
      for (const name of CONTEXT_SETTERS) callbackOf(bean, name)?.call(bean, context as never);
    },
  };
}
