import { realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { MAX_NESTING } from '../boot/files/file-error.js';
import { importExport } from '../boot/files/import-classes.js';
import { statsOf, toPath } from '../context/index.js';
import type { ApplicationContext, BeanDefinition, Type } from '../index.js';
import { describeValue, didYouMean, isType } from '../metadata/index.js';
import { Drafts } from './drafts.js';
import type { NamespaceHandler, XmlReader } from './namespace-handler.js';
import { BEANS, parseXml } from './parse-xml.js';
import { textValue } from './text-value.js';
import { parseValue } from './values.js';
import type { XmlElement, XmlNode } from './xml-element.js';

/** One call of `loadXml`. No bean is registered until every file has been read without a fault. */
export class XmlLoad implements XmlReader {
  readonly context: ApplicationContext;
  readonly drafts: Drafts;
  /** Whether a placeholder that cannot be resolved stays in a value as it is. */
  keepsUnresolved: boolean = false;
  readonly #classes: ReadonlyMap<string, unknown>;
  readonly #handlers: ReadonlyMap<string, NamespaceHandler>;
  readonly #imported: Map<string, unknown> = new Map();
  readonly #read: Set<string> = new Set();
  /** The files that are being read, outermost first. */
  readonly #reading: string[] = [];
  readonly #afterLoad: { node: XmlNode; work: () => unknown }[] = [];
  readonly #checks: { node: XmlNode; check: () => void }[] = [];
  #nextNumber: number = 0;

  constructor(
    context: ApplicationContext,
    classes: ReadonlyMap<string, unknown>,
    handlers: ReadonlyMap<string, NamespaceHandler>,
  ) {
    this.context = context;
    this.drafts = new Drafts(context.beanFactory);
    this.#classes = classes;
    this.#handlers = handlers;
  }

  /** A file that is imported along two ways is read once. */
  async readFile(file: string, importer?: XmlElement): Promise<void> {
    const real = statsOf(file) === undefined ? file : realpathSync(file);
    if (this.#reading.includes(real)) {
      const cycle = [...this.#reading.slice(this.#reading.indexOf(real)), real].join(' -> ');
      throw importer!.error(`The imports form a cycle: ${cycle}. Remove one.`, 'IMPORT_CYCLE');
    }
    if (this.#reading.length >= MAX_NESTING) {
      throw importer!.error(`The imports nest more than ${MAX_NESTING} files deep, which is the limit.`, 'FILE_LIMIT');
    }
    if (this.#read.has(real)) return;
    this.#read.add(real);
    const root = parseXml(file, this.context.environment);
    if (root.name !== 'beans' || root.namespace !== BEANS) {
      throw root.error(`The root must be <beans>, in the namespace ${BEANS} or in none.`, 'UNKNOWN_ELEMENT');
    }
    this.#reading.push(real);
    await this.handle(root, 'parse');
    this.#reading.pop();
  }

  async finish(): Promise<void> {
    this.drafts.register();
    for (const { node, work } of this.#afterLoad) {
      try {
        await work();
      } catch (cause) {
        throw node.locate(cause);
      }
    }
    const checks = this.#checks;
    if (checks.length === 0) return;
    this.context.addBeanFactoryPostProcessor({
      postProcessBeanFactory: () => checks.splice(0).forEach(({ node, check }) => node.attempt(check)),
    });
  }

  /** Passes a node to the handler of its namespace. */
  async handle(
    node: XmlNode,
    hook: keyof NamespaceHandler,
    definition?: BeanDefinition,
  ): Promise<BeanDefinition | void> {
    const handler = this.#handlers.get(node.namespace);
    if (handler?.[hook] === undefined) {
      const isAttribute = hook === 'decorateAttribute';
      const problem = handler
        ? 'cannot stand here.'
        : `is in the namespace ${node.namespace}, which has no handler.` +
          (didYouMean(node.namespace, this.#handlers.keys()) || " Pass one in the option 'namespaces'.");
      const subject = isAttribute ? `The attribute '${node.label}'` : `<${node.label}>`;
      throw node.error(`${subject} ${problem}`, isAttribute ? 'UNKNOWN_ATTRIBUTE' : 'UNKNOWN_ELEMENT');
    }
    try {
      return await Reflect.apply(handler[hook], handler, definition ? [node, definition, this] : [node, this]);
    } catch (cause) {
      throw node.locate(cause);
    }
  }

  registerBean(node: XmlNode, name: string | undefined, definition: BeanDefinition): string {
    const stem = definition.class?.name ?? definition.parent ?? definition.factoryBean ?? node.label;
    while (name === undefined) {
      const candidate = `${stem}#${this.#nextNumber++}`;
      if (!this.context.containsBean(candidate)) name = candidate;
    }
    definition.source ??= node.source;
    this.drafts.add(node, name, definition);
    return name;
  }

  afterLoad(node: XmlNode, work: () => unknown): void {
    this.#afterLoad.push({ node, work });
  }

  checkAtRefresh(node: XmlNode, check: () => void): void {
    this.#checks.push({ node, check });
  }

  parseValue(element: XmlElement): Promise<unknown> {
    return parseValue(element, this);
  }

  textValue(node: XmlNode, text: string, type?: Type): unknown {
    return textValue(node, text, type, this);
  }

  async resolveType(node: XmlNode, name: string): Promise<Type> {
    let found = this.#classes.get(name);
    if (!this.#classes.has(name)) {
      if (!/^(\.\.?)?[/\\]|\.[cm]?[jt]s(#|$)/.test(name)) {
        const remedy = didYouMean(name, this.#classes.keys()) || " Add it to 'classes', or write ./module.js#Export.";
        throw node.error(`The class '${name}' is not known.${remedy}`, 'CLASS_NOT_FOUND');
      }
      const key = `${node.file}\n${name}`;
      found =
        this.#imported.get(key) ??
        (await importExport(name, dirname(node.file)).catch((cause) => Promise.reject(node.locate(cause))));
      this.#imported.set(key, found);
    }
    if (isType(found)) return found;
    throw node.error(`'${name}' is ${describeValue(found)}, not a class or an interface token.`, 'CLASS_NOT_FOUND');
  }

  /** There is no class path, so `classpath:` is the context's folder, or else the file's. */
  resolvePath(node: XmlNode, location: string): string {
    if (/^(?!file:)[a-z][a-z\d+.-]+:\/\//i.test(location)) throw node.error('Only files are read, never a URL.');
    const path = location.replace(/^classpath\*?:\/?/, '').replaceAll('\\', '/');
    const fromCwd = toPath(path, this.context.cwd);
    return location.startsWith('classpath') && statsOf(fromCwd) !== undefined
      ? fromCwd
      : toPath(path, dirname(node.file));
  }
}
