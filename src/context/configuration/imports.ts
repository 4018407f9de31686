import type { BeanFactory } from '../../container/bean-factory.js';
import type { Annotation } from '../../metadata/annotation.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { defineInterface } from '../../metadata/define-interface.js';
import { isClass, notAType, type Class, type InterfaceToken } from '../../metadata/types.js';
import type { AnnotatedElement, ConfigurationContext } from './conditions.js';

/** Chooses what to import. It is not a bean. */
export interface ImportSelector {
  selectImports(
    importer: AnnotatedElement,
    context: ConfigurationContext,
  ): readonly Importable[] | Promise<readonly Importable[]>;
}

/** A selector that is asked after all other configuration. Its class must say `@Implements(DeferredImportSelector)`. */
export type DeferredImportSelector = ImportSelector;
export const DeferredImportSelector: InterfaceToken<DeferredImportSelector> = defineInterface(
  'beanweave.DeferredImportSelector',
  { methods: { selectImports: {} } },
);

/** Registers definitions for the class that imports it, after that class's `@Bean` methods. It is not a bean. */
export interface ImportBeanDefinitionRegistrar {
  registerBeanDefinitions(importer: AnnotatedElement, registry: BeanFactory, context: ConfigurationContext): unknown;
}

/** A class to register, a selector or a registrar or the class of one, or an arrow function that gives a class. */
export type Importable = Class | ImportSelector | ImportBeanDefinitionRegistrar | (() => Class);

type Imports = [Importable, ...Importable[]];

/** Brings in further classes with the one that it is on. A class is registered once, however often it is imported. */
export const Import: Annotation<{ imports: readonly Importable[] }, Imports> = createAnnotation('beanweave.Import', {
  targets: ['class'],
  takesClass: true,
  options(first: Importable, ...others: Importable[]) {
    const imports = [first, ...others];
    for (const item of imports) if (typeof item !== 'function') resolveImport('An argument of @Import', item);
    return { imports };
  },
});

export type ImportHelper = Partial<ImportSelector & ImportBeanDefinitionRegistrar>;

/** Gives the class to register, or else the selector or registrar to ask. */
export function resolveImport(where: string, item: unknown): Class | ImportHelper {
  const given: unknown = typeof item === 'function' && !isClass(item) ? item() : item;
  if (isClass(given)) return isHelper(given.prototype) ? new (given as new () => ImportHelper)() : given;
  if (isHelper(given)) return given;
  throw notAType(where, given, 'a class, a selector or a registrar');
}

function isHelper(value: unknown): value is ImportHelper {
  const helper = value as ImportHelper | undefined;
  return typeof (helper?.selectImports ?? helper?.registerBeanDefinitions) === 'function';
}
