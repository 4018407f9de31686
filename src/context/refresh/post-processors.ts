import type { BeanFactory } from '../../container/bean-factory.js';
import { BEAN_POST_PROCESSOR_HOOKS, type BeanPostProcessor } from '../../container/bean-post-processor.js';
import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { compareRanks, type Rank } from '../../metadata/ordering.js';
import type { MemberName } from '../../metadata/types.js';
import { hasCallback, PROCESSOR_HOOKS } from '../callback-names.js';
import { notableBeans, type DefinedBean } from '../defined-beans.js';
import type { DefinitionPlaceholders } from './definition-placeholders.js';
import type { EarlyBeanChecker } from './early-bean-checker.js';

/** Changes definitions before any ordinary bean is made. A bean that has either method is one. Both may be async. */
export interface BeanFactoryPostProcessor {
  /** May register further definitions, post-processors included. */
  postProcessBeanDefinitionRegistry?(registry: BeanFactory): unknown;
  /** Runs once every definition is registered. */
  postProcessBeanFactory?(beanFactory: BeanFactory): unknown;
}

/** A bean post-processor with the two hooks that a context adds. Both may be async. */
export interface ContextPostProcessor extends BeanPostProcessor {
  /** Every post-processor is in place, and no other singleton has been asked for. */
  beforeSingletonsInstantiated?(): unknown;
  afterSingletonsInstantiated?(): unknown;
}

type Named<T> = readonly [name: string, processor: T];
type Tier = (rank: Rank) => boolean;

// Each tier also takes what an earlier one would have, had it been registered by then.
const PRIORITY: Tier = (rank) => rank.priority;
const ORDERED: Tier = (rank) => rank.order !== undefined;
const THE_REST: Tier = () => true;

/** Finds, makes and runs the post-processors among the beans, tier by tier, in Spring's order. */
export class PostProcessors {
  readonly #factory: BeanFactory;
  readonly #early: EarlyBeanChecker;
  readonly #placeholders: DefinitionPlaceholders;
  #found: { readonly among: readonly DefinedBean[]; readonly beans: DefinedBean[] } | undefined;

  constructor(factory: BeanFactory, early: EarlyBeanChecker, placeholders: DefinitionPlaceholders) {
    this.#factory = factory;
    this.#early = early;
    this.#placeholders = placeholders;
  }

  /** `configure` reads the configuration classes that are new, and says whether that changed any definition. */
  async runFactoryProcessors(
    added: readonly BeanFactoryPostProcessor[],
    configure: (mayHaveChanged: boolean) => Promise<boolean>,
  ): Promise<void> {
    const taken = new Set<string>();
    // Configuration classes may add to them.
    const given = (): Named<BeanFactoryPostProcessor>[] =>
      added.map((processor) => [processor.constructor.name, processor]);
    const registrars = given().filter(([, processor]) => processor.postProcessBeanDefinitionRegistry);
    await this.#run(registrars, 'postProcessBeanDefinitionRegistry');

    const registryRound = async (tier: Tier): Promise<boolean> => {
      const processors = await this.#make<BeanFactoryPostProcessor>(['postProcessBeanDefinitionRegistry'], tier, taken);
      registrars.push(...processors);
      await this.#run(processors, 'postProcessBeanDefinitionRegistry');
      if ((tier === PRIORITY || processors.length > 0) && (await configure(registrars.length > 0)))
        this.#factory.clearMetadataCache();
      return processors.length > 0;
    };
    await registryRound(PRIORITY);
    await registryRound(ORDERED);
    while (await registryRound(THE_REST));

    const others = given().filter(([, processor]) => !processor.postProcessBeanDefinitionRegistry);
    await this.#run([...registrars, ...others], 'postProcessBeanFactory');
    for (const tier of [PRIORITY, ORDERED, THE_REST]) {
      await this.#run(await this.#make(['postProcessBeanFactory'], tier, taken), 'postProcessBeanFactory');
    }
    this.#early.current = undefined;
  }

  /** Adds the bean post-processors to the factory, with `firstOrdered` ahead of those that have an `@Order`. */
  async registerBeanProcessors(firstOrdered: ContextPostProcessor): Promise<ContextPostProcessor[]> {
    const taken = new Set<string>();
    const registered: ContextPostProcessor[] = [];
    const add = (processor: ContextPostProcessor): void => {
      this.#factory.addBeanPostProcessor(processor);
      registered.push(processor);
    };
    for (const tier of [PRIORITY, ORDERED, THE_REST]) {
      const processors = await this.#make<ContextPostProcessor>(BEAN_POST_PROCESSOR_HOOKS, tier, taken);
      if (tier === ORDERED) add(firstOrdered);
      for (const [, processor] of processors) add(processor);
    }
    this.#early.current = undefined;
    return registered;
  }

  /** Warns of the post-processors that showed only when a factory had made them. */
  reportUnused(): void {
    for (const bean of this.#candidates()) {
      if (this.#early.processors.has(bean.name)) continue;
      this.#factory.log.warn(
        'post-processor-unused',
        `The bean '${bean.name}' has the methods of a post-processor, but was not used as one, since that could not be ` +
          "seen before it was made. Give its class as the 'type' of its definition or of @Bean, or register it as a value.",
      );
    }
  }

  #candidates(): DefinedBean[] {
    const among = notableBeans(this.#factory);
    if (this.#found?.among !== among)
      this.#found = { among, beans: among.filter((bean) => hasCallback(bean, PROCESSOR_HOOKS)) };
    return this.#found.beans;
  }

  async #make<T>(hooks: readonly MemberName[], tier: Tier, taken: Set<string>): Promise<Named<T>[]> {
    const candidates = this.#candidates();
    for (const { name } of candidates) this.#early.processors.add(name);
    const ranked = candidates
      .filter((bean) => !taken.has(bean.name) && hasCallback(bean, hooks))
      .map(({ name }) => ({ name, rank: this.#factory.rankOfBean(name) }))
      .filter(({ rank }) => tier(rank))
      .toSorted((a, b) => compareRanks(a.rank, b.rank));
    const made: Named<T>[] = [];
    for (const { name } of ranked) {
      taken.add(name);
      this.#placeholders.resolveIn(name);
      this.#factory.clearMetadataCache();
      this.#early.current = name;
      made.push([name, (await this.#factory.getBeanAsync(name)) as T]);
    }
    return made;
  }

  async #run(
    processors: readonly Named<BeanFactoryPostProcessor>[],
    hook: keyof BeanFactoryPostProcessor,
  ): Promise<void> {
    for (const [name, processor] of processors) {
      if (processor[hook] === undefined) continue;
      this.#early.current = name;
      try {
        await processor[hook](this.#factory);
      } catch (cause) {
        if (cause instanceof BeanweaveError) throw cause;
        throw new BeanweaveError('POST_PROCESSOR_FAILED', `${hook}() of '${name}' failed: ${messageOf(cause)}`, {
          cause,
        });
      }
      this.#factory.clearMetadataCache();
    }
  }
}
