import type { BeanFactory } from '../../container/bean-factory.js';
import type { BeanPostProcessor } from '../../container/bean-post-processor.js';
import type { Class } from '../../metadata/types.js';

/** A bean that was made before every bean post-processor was in place. */
export interface EarlyBean {
  readonly name: string;
  /** The beans whose making led to it, from the post-processor that pulled it in to the bean itself. */
  readonly path: readonly string[];
  readonly message: string;
}

/** Warns of the beans that post-processors pull in, since those miss the post-processors that come later. */
export class EarlyBeanChecker implements BeanPostProcessor {
  readonly found: EarlyBean[] = [];
  /** The post-processor that is being made or run. Absent once all are in place. */
  current: string | undefined;
  /** The names of the post-processors, which cannot help being early. */
  readonly processors: Set<string> = new Set();
  readonly #factory: BeanFactory;

  constructor(factory: BeanFactory) {
    this.#factory = factory;
  }

  appliesTo(_type: Class, name: string): boolean {
    if (this.current === undefined || this.processors.has(name)) return false;
    return (
      this.#factory.containsBeanDefinition(name) &&
      this.#factory.getMergedBeanDefinition(name).role !== 'infrastructure'
    );
  }

  postProcessAfterInitialization(_bean: object, name: string): void {
    const { current } = this;
    if (current === undefined || this.found.some((early) => early.name === name)) return;
    const path = [...new Set([current, ...this.#factory.getCreationPath(), name])];
    const isItsHost =
      this.processors.has(current) && this.#factory.getMergedBeanDefinition(current).factoryBean === name;
    const message =
      `The bean '${name}' was created too early for all post-processors to see it, so it may miss ` +
      `auto-proxying. The post-processor '${current}' pulled it in:\n  ${path.join(' -> ')}\n` +
      (isItsHost
        ? `Make the @Bean method of '${current}' static.`
        : `Have '${path.at(-2)}' take it with lazy() or providerOf(), and use it after start-up.`);
    this.found.push({ name, path, message });
    this.#factory.log.warn('created-too-early', message, { bean: name });
  }
}
