import type { BeanFactory } from '../../container/bean-factory.js';
import { allOptionsOf } from '../../metadata/annotation-lookup.js';
import type { Annotation } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { notAType, type Type } from '../../metadata/types.js';
import { shared } from '../../runtime/shared-state.js';
import { Import, type ImportBeanDefinitionRegistrar } from '../configuration/imports.js';

type Location = string | URL;

/** The options of `loadXml`. */
export interface ImportResourceOptions {
  /** The classes and interface tokens that the files name. */
  readonly classes?: Readonly<Record<string, unknown>> | ReadonlyMap<string, Type>;
  /** A `NamespaceHandler` for the URI of each further namespace. */
  readonly namespaces?: Readonly<Record<string, object>>;
}

type Settings = ImportResourceOptions & { readonly locations: readonly Location[] };
type Arguments = [locations: Location | readonly Location[], options?: ImportResourceOptions];

interface XmlSupport {
  importResources?(factory: BeanFactory, locations: Location[], options: ImportResourceOptions): Promise<void>;
}

/** Filled in by `beanweave/xml` as it loads. */
export const xmlSupport: XmlSupport = /* @__PURE__ */ shared('xmlSupport', () => ({}));

// Not a literal, so that no bundler takes the parser into a program that has no use for it.
async function loadEntry(entry: string): Promise<void> {
  try {
    await import(/* webpackIgnore: true */ /* @vite-ignore */ entry);
  } catch (cause) {
    const message = `@ImportResource cannot load '${entry}' here. Import the annotation from that entry instead.`;
    throw new BeanweaveError('IMPORT_FAILED', message, { cause });
  }
}

const registrar: ImportBeanDefinitionRegistrar = {
  async registerBeanDefinitions({ annotations }, factory, { environment }) {
    if (xmlSupport.importResources === undefined) await loadEntry('beanweave/xml');
    for (const { locations, ...options } of allOptionsOf(annotations, ImportResource)) {
      const resolved = locations.map((each) =>
        typeof each === 'string' ? environment.resolveRequiredPlaceholders(each) : each,
      );
      await xmlSupport.importResources!(factory, resolved, options);
    }
  },
};

/** Registers the beans of files in Spring's XML, after the `@Bean` methods of the class that it is on. */
export const ImportResource: Annotation<Settings, Arguments> = createAnnotation('beanweave.ImportResource', {
  targets: ['class'],
  maxArguments: 2,
  resolvesPlaceholders: true,
  options(...[given, options = {}]: Arguments): Settings {
    if (typeof options === 'string')
      throw notAType(
        'The second argument of @ImportResource',
        options,
        'its options. Put several locations in an array',
      );
    checkKeys('The second argument of @ImportResource', options, ['classes', 'namespaces']);
    const locations = [given].flat();
    for (const location of locations) {
      if ((typeof location === 'string' && location !== '') || location instanceof URL) continue;
      throw notAType('The argument of @ImportResource', location, 'a path, a glob or a file: URL');
    }
    return { ...options, locations };
  },
  composedOf: () => [Import(registrar)],
});
