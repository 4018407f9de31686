import { ProxyFactory } from '../../aop/proxy-factory.js';
import type { TargetSource } from '../../aop/target-source.js';
import { givesFunctions } from '../../aop/target-sources.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import { FactoryBean } from '../../container/bean-interfaces.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { Order, PriorityOrder } from '../../metadata/core-annotations.js';
import { describeClass } from '../../metadata/describe-class.js';
import { isSubtype, simpleName } from '../../metadata/lineage.js';
import { USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { keyFor } from '../../metadata/recorded/token-of.js';
import { isClass, type Class, type Type } from '../../metadata/types.js';
import type { DefinedBean } from '../defined-beans.js';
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
export function defineScopedProxy(factory: BeanFactory, { name, definition }: DefinedBean): void {
  const type: Type | undefined = factory.getType(name);
  if (type === undefined) {
    throw new BeanweaveError(
      'INVALID_DEFINITION',
      `Cannot make a scoped proxy for '${name}': its type is not known. Give the definition or the @Bean a 'type', or ${USE_THE_TRANSFORM}.`,
    );
  }
  const { primary, qualifiers, autowireCandidate, source, proxyMode } = definition;
  const { recorded } = factory.state.registry.findByName(name)!;
  const targetName = scopedTargetName(name);
  const aliases = factory.getAliases(name);
  const target = { ...factory.getBeanDefinition(name), aliases: [], primary: false, autowireCandidate: false };
  const targets: TargetSource = {
    type: (isClass(type) ? type : isSubtype(type, Function) ? Function : Object) as Class<object>,
    getTarget() {
      const bean = factory.getBean(targetName) as object;
      if (typeof bean === 'function' && !givesFunctions(targets)) reportNotCallable(factory, name, type);
      return bean;
    },
    getTargetAsync: () => factory.getBeanAsync(targetName) as Promise<object>,
  };
  const proxies = ProxyFactory.fromSource(targets, {
    strategy: 'es-proxy',
    interfacesOnly: proxyMode === 'interfaces' && isClass(type),
    beanName: name,
  });
  factory.removeBeanDefinition(name);
  factory.registerBean(name, {
    value: new ScopedProxyFactoryBean(proxies),
    type: recorded?.type === type ? keyFor(recorded) : type,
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

// What `typeof` says of a proxy is settled when it is made, ahead of any instance.
function reportNotCallable(factory: BeanFactory, name: string, type: Type): void {
  factory.log.finding(
    'no-effect',
    `'${name}' is a function, but its scoped proxy cannot be called, since its type is ${simpleName(type)}. ` +
      "Give it the 'type' Function, or a class that extends Function.",
  );
}
