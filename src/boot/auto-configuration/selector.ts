import { stockAutoConfigurations } from '../../aspects/auto-configuration.js';
import { toPath } from '../../context/index.js';
import {
  BeanweaveError,
  createAnnotation,
  DeferredImportSelector,
  describeClass,
  Import,
  type Annotation,
  type Class,
  type ConfigurationContext,
  type Environment,
} from '../../index.js';
import { checkKeys, didYouMean } from '../../metadata/index.js';
import { WebAutoConfiguration } from '../../web/auto-configuration.js';
import {
  checkClassesOrNames,
  inOrder,
  isListed,
  reviewOrdering,
  selections,
  type ClassOrName,
} from './auto-configuration.js';
import { findStarters, listedAutoConfigurations, startersOf } from './packages.js';

export interface AutoConfigurationChoice {
  /** Auto-configurations to leave out, besides those that the property `autoconfigure.exclude` names. */
  readonly exclude?: readonly ClassOrName[] | undefined;
}

export function exclusions(given: readonly ClassOrName[], environment: Environment): ClassOrName[] {
  return [...given, ...(environment.getSetting('autoconfigure.exclude', [String]) ?? [])];
}

class AutoConfigurationSelector {
  readonly #exclude: readonly ClassOrName[];

  constructor(exclude: readonly ClassOrName[] = []) {
    this.#exclude = exclude;
  }

  async selectImports(_importer: unknown, { beanFactory, environment, cwd }: ConfigurationContext): Promise<Class[]> {
    const listed = await listedAutoConfigurations(
      startersOf.get(environment) ?? findStarters(toPath('.', cwd), beanFactory.log),
    );
    // Ours come last, so that they see a library's beans too.
    const ours = [WebAutoConfiguration, ...stockAutoConfigurations];
    const all = [...new Set([...listed, ...ours])];
    const exclude = exclusions(this.#exclude, environment);
    for (const entry of exclude) {
      if (all.some((type) => isListed(type, [entry]))) continue;
      const name = typeof entry === 'string' ? entry : entry.name;
      const similar = didYouMean(
        name,
        all.map((type) => type.name),
      );
      const message = `Cannot exclude ${name}: no package lists such an auto-configuration.${similar}`;
      throw new BeanweaveError('UNKNOWN_AUTO_CONFIGURATION', message);
    }
    reviewOrdering(all, beanFactory.log);
    const excluded = all.filter((type) => isListed(type, exclude));
    const chosen = inOrder(
      all.filter((type) => !excluded.includes(type)),
      ours,
    );
    selections.set(beanFactory, { chosen, excluded });
    return chosen;
  }
}
describeClass(AutoConfigurationSelector, { implements: [DeferredImportSelector] });

/** Imports the auto-configurations, once all other configuration has been read. */
export const EnableAutoConfiguration: Annotation<AutoConfigurationChoice> = createAnnotation(
  'beanweave.EnableAutoConfiguration',
  {
    targets: ['class'],
    repeatable: false,
    maxArguments: 1,
    options(options: AutoConfigurationChoice = {}) {
      checkKeys('The argument of @EnableAutoConfiguration', options, ['exclude']);
      checkClassesOrNames("'exclude'", options.exclude);
      return options;
    },
    composedOf: ({ exclude }) => [Import(new AutoConfigurationSelector(exclude))],
  },
);
