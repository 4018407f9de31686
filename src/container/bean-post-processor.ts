import type { Class, MemberName } from '../metadata/types.js';

/** A bean's explicit properties, before references in them are resolved. */
export type PropertyValues = Record<MemberName, unknown>;

/**
 * Takes part in the making of every bean that is an object or a function. Each hook is optional, and all but the two
 * filters may be async. A hook that returns nothing leaves the bean as it is.
 */
export interface BeanPostProcessor {
  /** Asked once for each definition and class. `false` skips all the other hooks, at no cost for each instance. */
  appliesTo?(type: Class, name: string): boolean;
  /** @internal It applies to no plain component, and need not be asked about each. */
  readonly skipsPlainComponents?: true;
  /** An object returned here is the bean: only `postProcessAfterInitialization` follows. */
  postProcessBeforeInstantiation?(type: Class, name: string): unknown;
  /** `false` skips injection and properties. */
  postProcessAfterInstantiation?(bean: object, name: string): boolean | void | Promise<boolean | void>;
  postProcessProperties?(
    properties: PropertyValues,
    bean: object,
    name: string,
  ): PropertyValues | void | Promise<PropertyValues | void>;
  /** What to inject when a cycle needs the bean before it is initialized. It is then the finished bean too. */
  getEarlyBeanReference?(bean: object, name: string): unknown;
  postProcessBeforeInitialization?(bean: object, name: string): unknown;
  postProcessAfterInitialization?(bean: object, name: string): unknown;
  /** `false` skips `postProcessBeforeDestruction` for this bean. */
  requiresDestruction?(bean: object): boolean;
  postProcessBeforeDestruction?(bean: object, name: string): unknown;
}

export type PostProcessorHook = Extract<keyof BeanPostProcessor, `postProcess${string}` | 'getEarlyBeanReference'>;

/** The hooks whose presence makes a bean a post-processor. */
export const BEAN_POST_PROCESSOR_HOOKS: readonly PostProcessorHook[] = [
  'postProcessBeforeInstantiation',
  'postProcessAfterInstantiation',
  'postProcessProperties',
  'getEarlyBeanReference',
  'postProcessBeforeInitialization',
  'postProcessAfterInitialization',
  'postProcessBeforeDestruction',
];
