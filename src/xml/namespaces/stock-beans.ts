import { replacingAspects, withAncestors } from '../../context/index.js';
import { Order, type BeanDefinition, type BeanFactory, type Class } from '../../index.js';
import { describeSource } from '../../container/index.js';
import { isSubtype, optionsOf } from '../../metadata/index.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';

interface Setup {
  /** Makes the bean. */
  readonly made: Pick<BeanDefinition, 'factory' | 'args'>;
  /** The names of the beans that it is made from. Without any it is a default, which gives way to what another element says. */
  readonly beans: string;
}

/** By the `source` of each bean that was provided, how it has been set up. */
const provided = new WeakMap<object, { beans: string; source: XmlElement['source'] } | undefined>();

/** Who has the bean behind a feature, unless the element sets it up. */
export type Provider = 'element' | 'parent' | 'user';

/**
 * Registers the bean behind a feature, unless the user has one, or a parent context's will do. That is known only at the
 * refresh, but the bean must be there before it, or auto-configuration would add another. `configure` then gives what the
 * element says about it.
 */
export function provide(
  element: XmlElement,
  load: XmlLoad,
  type: Class,
  name: string,
  configure: (provider: Provider) => Setup | undefined,
  { isInherited = true } = {},
): void {
  const { beanFactory: factory } = load.context;
  const isOurs = (): boolean =>
    provided.has(factory.containsBeanDefinition(name) ? factory.getMergedBeanDefinition(name).source! : {});
  const isServed = (): boolean =>
    isInherited ? factory.containsBean(type) : factory.getBeanNamesForType(type).length > 0;
  const register = (): void => {
    const { source } = element;
    provided.set(source, undefined);
    replacingAspects.add(source);
    factory.registerBean(name, { class: type, args: [], source });
  };
  load.afterLoad(element, () => isServed() || factory.containsLocalBean(name) || register());
  load.checkAtRefresh(element, () => {
    const others = factory.getBeanNamesForType(type).filter((each) => each !== name || !isOurs());
    if (others.length > 0 && isOurs()) factory.removeBeanDefinition(name);
    const provider = others.length > 0 ? 'user' : isOurs() ? 'element' : 'parent';
    const order = element.attribute('order', Number);
    const setup = configure(provider);
    if (provider === 'parent' && (setup !== undefined || !isServed())) {
      if (factory.containsLocalBean(name))
        throw new Error(`The name '${name}' is needed for a ${type.name}, and another bean has it.`);
      register();
    }
    if (setup === undefined && order === undefined) return;
    if (provider === 'parent' && !isOurs()) {
      if (order === nearestOf(factory, type)?.order) return;
      throw new Error(`A parent context's ${type.name} serves this one, so 'order' cannot differ from that one's.`);
    }
    if (!isOurs())
      throw new Error(
        `There is a ${type.name} bean already, so <${element.label}> cannot set one up. Give that bean these settings.`,
      );
    const definition = factory.getBeanDefinition(name);
    if (order !== undefined) definition.annotations = [Order(order)];
    const earlier = provided.get(definition.source!);
    if (setup === undefined || (earlier !== undefined && setup.beans === '')) return;
    if (earlier?.beans && earlier.beans !== setup.beans)
      throw new Error(`A context has one ${type.name}, and ${describeSource(earlier.source)} sets it up otherwise.`);
    provided.set(definition.source!, { beans: setup.beans, source: element.source });
    Object.assign(definition, setup.made, { class: undefined, type });
  });
}

/** The stock bean that serves a context, which is its own or an ancestor's. */
export function nearestOf(
  factory: BeanFactory,
  type: Class,
): { owner: BeanFactory; definition: BeanDefinition; order: number | undefined } | undefined {
  for (const owner of withAncestors(factory)) {
    const name = owner.getBeanNamesForType(type).find((each) => owner.containsBeanDefinition(each));
    if (name === undefined) continue;
    const definition = owner.getMergedBeanDefinition(name);
    return { owner, definition, order: optionsOf(definition.annotations, Order)?.value };
  }
  return undefined;
}

/** Whether the bean of that name is of a class, as far as that is known before it is made. */
export function isBeanOf(load: XmlLoad, name: string, type: Class): boolean {
  return isSubtype(load.context.getType(name) ?? Object, type);
}
