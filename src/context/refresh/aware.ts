import type { BeanPostProcessor } from '../../container/bean-post-processor.js';
import type { Environment } from '../../environment/environment.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { defineInterface } from '../../metadata/define-interface.js';
import { isSubtype } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import type { Class, InterfaceToken } from '../../metadata/types.js';
import { hasCallback } from '../callback-names.js';
import type { AnnotatedElement } from '../configuration/conditions.js';

/** A bean that is given the environment before its init methods. The class must say `@Implements(EnvironmentAware)`. */
export interface EnvironmentAware {
  setEnvironment(environment: Environment): void;
}
export const EnvironmentAware: InterfaceToken<EnvironmentAware> = defineInterface('beanweave.EnvironmentAware', {
  methods: { setEnvironment: {} },
});

/** An imported class that is told who imported it, before its init methods. The method alone is enough. */
export interface ImportAware {
  setImportMetadata(importer: AnnotatedElement): void;
}
export const ImportAware: InterfaceToken<ImportAware> = defineInterface('beanweave.ImportAware', {
  methods: { setImportMetadata: {} },
});

const CONTEXT_SETTERS = ['setApplicationEventPublisher', 'setApplicationContext'];
const SETTERS = [...CONTEXT_SETTERS, 'setImportMetadata'];

/** Hands the environment, the context and their importer to the beans that ask for them. */
export function awareProcessor(
  context: { readonly environment: Environment },
  importers: ReadonlyMap<Class, AnnotatedElement>,
): BeanPostProcessor {
  return {
    skipsPlainComponents: true,
    appliesTo: (type) =>
      type === Object || hasCallback({ type, value: undefined }, SETTERS) || isSubtype(type, EnvironmentAware),
    postProcessBeforeInitialization(bean): void {
      if (isSubtype(classOf(bean), EnvironmentAware)) (bean as EnvironmentAware).setEnvironment(context.environment);
      for (const name of CONTEXT_SETTERS) callbackOf(bean, name)?.call(bean, context as never);
      const setImporter = importers.size > 0 && callbackOf(bean, 'setImportMetadata');
      const imported = setImporter && classChain(classOf(bean)).find((type) => importers.has(type));
      if (imported) setImporter.call(bean, importers.get(imported) as never);
    },
  };
}
