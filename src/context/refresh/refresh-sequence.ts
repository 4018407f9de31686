import type { AutoProxyCreator } from '../../auto-proxy/auto-proxy-creator.js';
import { AnnotationChecker } from '../../auto-proxy/checks/annotation-checker.js';
import { failIfStrict, reportFindings } from '../../auto-proxy/checks/report-findings.js';
import { enablesWeaving } from '../../auto-proxy/enable-weaving.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import type { Environment } from '../../environment/environment.js';
import { reportForeignCopy } from '../../metadata/other-copies.js';
import type { ConfigurationReader } from '../configuration/configuration-reader.js';
import { notableBeans } from '../defined-beans.js';
import { addBeanListeners } from '../events/event-listener.js';
import type { EventMulticaster } from '../events/event-multicaster.js';
import { ListenerErrorHandler } from '../events/listener-error-handler.js';
import type { LifecycleProcessor } from '../lifecycle/lifecycle-processor.js';
import type { ContextMessages } from '../messages/context-messages.js';
import { ProxyFactoryBean } from '../proxying/proxy-factory-bean.js';
import { defineScopedProxy } from '../proxying/scoped-proxies.js';
import { BeanReview } from '../review/bean-review.js';
import { ConverterBeans } from './converter-beans.js';
import { DefinitionPlaceholders } from './definition-placeholders.js';
import type { EarlyBeanChecker } from './early-bean-checker.js';
import { PostProcessors, type BeanFactoryPostProcessor } from './post-processors.js';
import { timed, type StartupStep } from './startup-timer.js';

/** What a context is made of. */
export interface ContextParts {
  readonly factory: BeanFactory;
  readonly environment: Environment;
  readonly configuration: ConfigurationReader;
  readonly autoProxyCreator: AutoProxyCreator;
  readonly earlyBeans: EarlyBeanChecker;
  readonly events: EventMulticaster;
  readonly lifecycle: LifecycleProcessor;
  readonly messages: ContextMessages;
  readonly factoryProcessors: BeanFactoryPostProcessor[];
  readonly steps: StartupStep[];
}

/** Takes a context from its definitions to running beans, in Spring's order. The caller cleans up after a failure. */
export async function runRefreshSequence(parts: ContextParts, onDefined: () => void): Promise<void> {
  const { factory, configuration, autoProxyCreator, events, lifecycle, steps } = parts;
  const placeholders = new DefinitionPlaceholders(factory, parts.environment);
  const processors = new PostProcessors(factory, parts.earlyBeans, placeholders);
  const converters = new ConverterBeans(factory, parts.environment.conversionService);
  const review = new BeanReview(factory, parts.environment, autoProxyCreator);

  await timed(steps, 'definitions', async () => {
    parts.environment.validateRequiredProperties();
    await configuration.prepare();
    await processors.runFactoryProcessors(parts.factoryProcessors, (mayHaveChanged) =>
      configuration.read(mayHaveChanged),
    );
    const beans = notableBeans(factory);
    for (const { name, definition } of beans)
      if (definition.args || definition.properties) placeholders.resolveIn(name);
    // What these make has its advice already.
    for (const key of factory.getBeanNamesForType(ProxyFactoryBean))
      factory.getBeanDefinition(key.slice(1)).role ??= 'infrastructure';
    factory.clearMetadataCache();
    const scoped = beans.filter(({ definition }) => (definition.proxyMode ?? 'no') !== 'no');
    for (const bean of scoped) defineScopedProxy(factory, bean);
  });

  onDefined();
  reportForeignCopy(factory.log);

  await timed(steps, 'post-processors', async () => {
    // Read here, so that a malformed pointcut is reported as itself and not as the failure of some bean.
    void autoProxyCreator.adviceBeans;
    if (autoProxyCreator.weaves || notableBeans(factory).some(({ type }) => enablesWeaving(type)))
      await autoProxyCreator.loadWeaving();
    const checker = new AnnotationChecker(autoProxyCreator.host);
    checker.checkAll(notableBeans(factory));
    review.beforeCreation();
    factory.addBeanPostProcessor(checker);
    const registered = await processors.registerBeanProcessors(autoProxyCreator);
    await converters.install();
    for (const processor of registered) await processor.beforeSingletonsInstantiated?.();
  });

  await timed(steps, 'singletons', async () => {
    await parts.messages.useBeanOf(factory);
    await factory.preInstantiateSingletons();
  });

  await timed(steps, 'listeners', async () => {
    processors.reportUnused();
    converters.reportUnused();
    if (factory.containsBean(ListenerErrorHandler))
      events.errorHandler = await factory.getBeanAsync(ListenerErrorHandler);
    addBeanListeners(notableBeans(factory), factory, events);
    review.afterCreation();
    reportFindings(autoProxyCreator);
    await events.release();
  });

  await timed(steps, 'lifecycle', async () => {
    await lifecycle.collect();
    await lifecycle.start(true);
    failIfStrict(autoProxyCreator);
  });
}
