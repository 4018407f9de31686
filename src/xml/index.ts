export { FileError } from '../boot/files/file-error.js';
export { ImportResource } from '../index.js';
export { loadXml, type LoadXmlOptions } from './load-xml.js';
export type { NamespaceHandler, XmlReader } from './namespace-handler.js';
export type { ElementRules, XmlAttribute, XmlElement, XmlNode } from './xml-element.js';
