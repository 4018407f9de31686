import { innerBean, Order, type BeanDefinition, type Class } from '../../index.js';
import { describeSource } from '../../container/index.js';
import { isSubtype } from '../../metadata/index.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';

interface Setup {
  /** Makes the argument of the constructor. */
  readonly options: BeanDefinition;
  /** The names of the beans that it is made from. */
  readonly beans: string;
}

/** By the `source` of each bean that was provided, how it has been set up. */
const provided = new WeakMap<object, { beans: string; source: XmlElement['source'] } | undefined>();

/**
 * Registers the bean behind a feature, unless the user has one. That is known only at the refresh, but the bean must be
 * there before it, or auto-configuration would add another. `configure` then gives what the element says about it.
 */
export function provide(
  element: XmlElement,
  load: XmlLoad,
  type: Class,
  name: string,
  configure: () => Setup | undefined = () => undefined,
): void {
  const { beanFactory: factory } = load.context;
  const isOurs = (): boolean =>
    provided.has(factory.containsBeanDefinition(name) ? factory.getMergedBeanDefinition(name).source! : {});
  load.afterLoad(element, () => {
    if (factory.containsBean(type) || factory.containsBean(name)) return;
    const { source } = element;
    provided.set(source, undefined);
    factory.registerBean(name, { class: type, args: [], source });
  });
  load.checkAtRefresh(element, () => {
    const others = factory.getBeanNamesForType(type).filter((each) => each !== name || !isOurs());
    if (others.length > 0 && isOurs()) factory.removeBeanDefinition(name);
    if (!factory.containsBean(type))
      throw new Error(`The name '${name}' is needed for a ${type.name}, and another bean has it.`);
    const order = element.attribute('order', Number);
    const setup = configure();
    const settings = {
      ...(setup && { args: [innerBean({ ...setup.options, role: 'infrastructure', source: element.source })] }),
      ...(order !== undefined && { annotations: [Order(order)] }),
    };
    if (Object.keys(settings).length === 0) return;
    if (!isOurs())
      throw new Error(
        `There is a ${type.name} bean already, so <${element.label}> cannot set one up. Give that bean these settings.`,
      );
    const definition = factory.getBeanDefinition(name);
    const earlier = provided.get(definition.source!);
    if (setup !== undefined && earlier !== undefined && earlier.beans !== setup.beans)
      throw new Error(`A context has one ${type.name}, and ${describeSource(earlier.source)} sets it up otherwise.`);
    if (setup !== undefined) provided.set(definition.source!, { beans: setup.beans, source: element.source });
    Object.assign(definition, settings);
  });
}

/** Whether the bean of that name is of a class, as far as that is known before it is made. */
export function isBeanOf(load: XmlLoad, name: string, type: Class): boolean {
  return isSubtype(load.context.getType(name) ?? Object, type);
}
