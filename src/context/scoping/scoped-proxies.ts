import { ProxyFactory } from '../../aop/proxy-factory.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { FactoryBean } from '../../container/bean-interfaces.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { Order, PriorityOrder } from '../../metadata/core-annotations.js';
import { describeClass } from '../../metadata/describe-class.js';
import { isClass, type Class, type Type } from '../../metadata/types.js';
import type { KnownBean } from '../refresh/known-beans.js';
import { scopedTargetName } from './scoped-names.js';

// A FactoryBean, since the container neither injects into nor initializes what one makes.
class ScopedProxyFactoryBean implements FactoryBean<object> {
  readonly #proxies: ProxyFactory<object>;

  constructor(proxies: ProxyFactory<object>) {
    this.#proxies = proxies;
  }

  getObject(): object {
    return this.#proxies.getProxy();
  }
}
describeClass(ScopedProxyFactoryBean, { implements: [FactoryBean] });

/** Moves a bean to `scopedTarget.name`, and gives its name to a proxy that finds the current instance at each use. */
export function defineScopedProxy(factory: BeanFactory, { name, definition }: KnownBean): void {
  const type: Type | undefined = factory.getType(name);
  if (type === undefined) {
    throw new BeanweaveError(
      'INVALID_DEFINITION',
      `Cannot make a scoped proxy for '${name}': its type is not known. Give the definition or the @Bean a 'type'.`,
    );
  }
  const { primary, qualifiers, autowireCandidate, source, proxyMode } = definition;
  const targetName = scopedTargetName(name);
  const aliases = factory.getAliases(name);
  const target = { ...factory.getBeanDefinition(name), aliases: [], primary: false, autowireCandidate: false };
  const proxies = ProxyFactory.fromSource(
    {
      type: (isClass(type) ? type : Object) as Class<object>,
      getTarget: () => factory.getBean(targetName) as object,
      getTargetAsync: () => factory.getBeanAsync(targetName) as Promise<object>,
    },
    { strategy: 'es-proxy', interfacesOnly: proxyMode === 'interfaces' && isClass(type), beanName: name },
  );
  factory.removeBeanDefinition(name);
  factory.registerBean(name, {
    value: new ScopedProxyFactoryBean(proxies),
    type,
    annotations: definition.annotations.filter(
      ({ annotation }) => annotation === Order || annotation === PriorityOrder,
    ),
    role: 'infrastructure',
    primary,
    qualifiers,
    autowireCandidate,
    aliases,
    source,
  });
  factory.registerBean(targetName, { ...target, proxyMode: 'no' });
}
