import { isServed, type NeedsOwn } from '../../aspects/stock-aspect.js';
import { innerBean, Order, type BeanDefinition, type Class } from '../../index.js';
import { describeSource } from '../../container/index.js';
import { isSubtype } from '../../metadata/index.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';

interface Setup {
  /** Makes the argument of the constructor. */
  readonly options: BeanDefinition;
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
  needsOwn?: NeedsOwn,
): void {
  const { beanFactory: factory } = load.context;
  const isOurs = (): boolean =>
    provided.has(factory.containsBeanDefinition(name) ? factory.getMergedBeanDefinition(name).source! : {});
  const register = (): void => {
    const { source } = element;
    provided.set(source, undefined);
    factory.registerBean(name, { class: type, args: [], source });
  };
  load.afterLoad(element, () => isServed(factory, type, needsOwn) || factory.containsLocalBean(name) || register());
  load.checkAtRefresh(element, () => {
    const others = factory.getBeanNamesForType(type).filter((each) => each !== name || !isOurs());
    if (others.length > 0 && isOurs()) factory.removeBeanDefinition(name);
    const provider = others.length > 0 ? 'user' : isOurs() ? 'element' : 'parent';
    const order = element.attribute('order', Number);
    const setup = configure(provider);
    if (provider === 'parent' && (setup !== undefined || !isServed(factory, type, needsOwn))) {
      if (factory.containsLocalBean(name))
        throw new Error(`The name '${name}' is needed for a ${type.name}, and another bean has it.`);
      register();
    }
    if (setup === undefined && order === undefined) return;
    if (!isOurs()) {
      const holder = provider === 'user' ? 'There is' : 'A parent context has';
      throw new Error(
        `${holder} a ${type.name} bean already, so <${element.label}> cannot set one up. Give that bean these settings.`,
      );
    }
    const definition = factory.getBeanDefinition(name);
    if (order !== undefined) definition.annotations = [Order(order)];
    const earlier = provided.get(definition.source!);
    if (setup === undefined || (earlier !== undefined && setup.beans === '')) return;
    if (earlier?.beans && earlier.beans !== setup.beans)
      throw new Error(`A context has one ${type.name}, and ${describeSource(earlier.source)} sets it up otherwise.`);
    provided.set(definition.source!, { beans: setup.beans, source: element.source });
    definition.args = [innerBean({ ...setup.options, role: 'infrastructure', source: element.source })];
  });
}

/** Whether the bean of that name is of a class, as far as that is known before it is made. */
export function isBeanOf(load: XmlLoad, name: string, type: Class): boolean {
  return isSubtype(load.context.getType(name) ?? Object, type);
}
