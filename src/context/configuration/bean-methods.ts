import type { ProceedingJoinPoint } from '../../aop/join-point.js';
import { ProxyFactory } from '../../aop/proxy-factory.js';
import type { BeanFactory } from '../../container/bean-factory.js';
import type { BeanPostProcessor } from '../../container/bean-post-processor.js';
import { describedMembers, optionsOf, type DescribedMember } from '../../metadata/annotation-lookup.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { membersOf } from '../../metadata/members.js';
import { classOf } from '../../metadata/prototype-chain.js';
import type { Class, MemberName } from '../../metadata/types.js';
import { isScopedProxy, scopedTargetName } from '../proxying/scoped-names.js';
import { Bean, type BeanMethodOptions } from './configuration.js';

export interface BeanMethod {
  readonly member: DescribedMember;
  readonly beanName: string;
  readonly options: Omit<BeanMethodOptions, 'name'>;
}

/** The `@Bean` methods of a class. An override that is annotated again replaces what it inherits. */
export function beanMethodsOf(type: Class): BeanMethod[] {
  const methods = new Map<MemberName, BeanMethod>();
  for (const member of describedMembers(type)) {
    const found = optionsOf(member.annotations, Bean);
    if (found === undefined) continue;
    const { name: beanName = member.name, ...options } = found;
    if (typeof beanName !== 'string') {
      const message = `@Bean on ${type.name}[${String(beanName)}] needs a name, since a symbol cannot name a bean.`;
      throw new BeanweaveError('INVALID_NAME', message);
    }
    methods.set(member.name, { member, beanName, options });
  }
  return [...methods.values()];
}

/** Makes a call to a `@Bean` method of a full `@Configuration` give the bean, unless the container is making it. */
export class BeanMethodInterceptor implements BeanPostProcessor {
  readonly skipsPlainComponents = true;
  readonly #factory: BeanFactory;
  /** For each configuration bean, the bean that each method makes. */
  readonly #configurations: Map<string, Map<MemberName, string>> = new Map();

  constructor(factory: BeanFactory) {
    this.#factory = factory;
  }

  intercept(configuration: string, methods: readonly BeanMethod[]): void {
    const entries = methods
      .filter(({ member }) => !member.isStatic)
      .map(({ member, beanName }) => [member.name, beanName] as const);
    if (entries.length > 0) this.#configurations.set(configuration, new Map(entries));
  }

  appliesTo(_type: Class, name: string): boolean {
    return this.#configurations.has(name);
  }

  postProcessAfterInstantiation(configuration: object, name: string): void {
    const beanNames = this.#configurations.get(name)!;
    const members = membersOf(classOf(configuration));
    const asyncMethods = new Set(members.filter((m) => m.isAsync || m.returns === Promise).map((m) => m.name));
    const advice = (jp: ProceedingJoinPoint): unknown => {
      const beanName = beanNames.get(jp.signature.name);
      if (beanName === undefined || this.#isBeingMade(beanName)) return jp.proceed();
      const key = this.#keyOf(beanName);
      return asyncMethods.has(jp.signature.name) ? this.#factory.getBeanAsync(key) : this.#factory.getBean(key);
    };
    // `selfInvocation` routes the instance's own calls through the proxy, so the instance can stay the bean. Its init
    // methods and the beans in a cycle with it then get the same treatment as everyone else.
    new ProxyFactory(configuration, { strategy: 'subclass', selfInvocation: true }).addAdvice(advice).getProxy();
  }

  #isBeingMade(beanName: string): boolean {
    const current = this.#factory.getCreationPath().at(-1)?.replace(/^&/, '');
    return current === beanName || current === scopedTargetName(beanName);
  }

  // The caller expects what the method returns, which for a FactoryBean is the factory.
  #keyOf(beanName: string): string {
    const isFactoryBean = this.#factory.containsBean(`&${beanName}`) && !isScopedProxy(this.#factory, beanName);
    return isFactoryBean ? `&${beanName}` : beanName;
  }
}
