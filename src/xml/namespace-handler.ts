import type { ApplicationContext, BeanDefinition, Type } from '../index.js';
import type { XmlAttribute, XmlElement, XmlNode } from './xml-element.js';

/** Gives the elements and attributes of one namespace their meaning. Each method is optional, and may be async. */
export interface NamespaceHandler {
  /**
   * For an element in `<beans>`, or in the place of a value. A definition that it returns is registered under the
   * element's `id` or, as a value, becomes an inner bean.
   */
  parse?(element: XmlElement, reader: XmlReader): BeanDefinition | void | Promise<BeanDefinition | void>;
  /** For an element inside a `<bean>`. It changes the definition, or returns another in its place. */
  decorate?(element: XmlElement, definition: BeanDefinition, reader: XmlReader): unknown;
  /** For an attribute of a `<bean>`. It changes the definition, or returns another in its place. */
  decorateAttribute?(attribute: XmlAttribute, definition: BeanDefinition, reader: XmlReader): unknown;
}

/** What a handler works with. In each method, the node is the place that an error names. */
export interface XmlReader {
  readonly context: ApplicationContext;
  /** Registers a bean once all the files are read. Without a name it makes one up. It gives the name. */
  registerBean(node: XmlNode, name: string | undefined, definition: BeanDefinition): string;
  /** Runs work once the beans are registered. */
  afterLoad(node: XmlNode, work: () => unknown): void;
  /** Runs a check during the refresh, when every definition and property source is known. */
  checkAtRefresh(node: XmlNode, check: () => void): void;
  /** The value of an element such as `<value>`, `<ref>`, `<list>` or `<bean>`, for `args` or `properties`. */
  parseValue(element: XmlElement): Promise<unknown>;
  /** Text for `args` or `properties`. It is resolved, and converted to the type of what it is given to. */
  textValue(node: XmlNode, text: string, type?: Type): unknown;
  /** The class or interface that a key of `classes`, or `./module.js#Export`, stands for. */
  resolveType(node: XmlNode, name: string): Promise<Type>;
  /** The absolute path of a location that is written in the node's file. */
  resolvePath(node: XmlNode, location: string): string;
}
