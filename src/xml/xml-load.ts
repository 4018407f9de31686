import { realpathSync } from 'node:fs';
import { FileError, MAX_NESTING } from '../boot/files/file-error.js';
import { describeAbsence, locate, type Located } from '../context/index.js';
import { ref, type ApplicationContext, type BeanDefinition, type Type } from '../index.js';
import { messageOf } from '../metadata/index.js';
import { ClassNames } from './class-names.js';
import { Collections } from './collections.js';
import { Drafts } from './drafts.js';
import type { NamespaceHandler, XmlReader } from './namespace-handler.js';
import { BEANS, parseXml } from './parse-xml.js';
import { Place } from './place.js';
import { Placeholders } from './placeholders.js';
import { RefreshChecks } from './refresh-checks.js';
import { XmlText } from './text-value.js';
import { unhandled } from './unhandled.js';
import { parseValue } from './values.js';
import { XmlElement, type Evaluator, type XmlNode } from './xml-element.js';

/** What the loads of one context have in common. */
const common = new WeakMap<ApplicationContext, { placeholders: Placeholders; collections: Collections }>();

/** One call of `loadXml`. No bean is registered until every file has been read without a fault. */
export class XmlLoad implements XmlReader {
  readonly context: ApplicationContext;
  readonly placeholders: Placeholders;
  readonly collections: Collections;
  readonly classes: ClassNames;
  readonly drafts: Drafts;
  readonly checks: RefreshChecks;
  /** Whether it has configurers, and all of them ignore what is unresolvable. */
  isLenient: boolean | undefined;
  readonly #handlers: ReadonlyMap<string, NamespaceHandler>;
  readonly #read: Set<string>;
  /** The files that are being read, outermost first. */
  readonly #reading: string[] = [];
  readonly #located: Map<string, Located> = new Map();
  readonly #realPaths: Map<string, string> = new Map();
  readonly #afterLoad: { place: Place; work: () => unknown }[] = [];
  readonly #references: Map<string, unknown> = new Map();
  #nextNumber: number = 0;

  /** `read` has the files that are not to be read again, and gains those that are read. */
  constructor(
    context: ApplicationContext,
    classes: ReadonlyMap<string, unknown>,
    handlers: ReadonlyMap<string, NamespaceHandler>,
    read: Set<string>,
  ) {
    if (!common.has(context)) {
      const placeholders = new Placeholders(context);
      common.set(context, { placeholders, collections: new Collections(placeholders) });
    }
    this.context = context;
    ({ placeholders: this.placeholders, collections: this.collections } = common.get(context)!);
    this.classes = new ClassNames(classes, context.cwd);
    this.drafts = new Drafts(context.beanFactory, this.collections);
    this.checks = new RefreshChecks(this.placeholders);
    this.#handlers = handlers;
    this.#read = read;
  }

  /** Reads the files at a location. One that is reached along two ways is read once. */
  async read(location: string, importer?: XmlElement): Promise<void> {
    const { isGlob } = this.#locate(location, importer);
    for (const file of this.filesAt(location, importer)) {
      const real = this.#realPaths.get(file) ?? realpathSync(file);
      this.#realPaths.set(file, real);
      if (this.#reading.includes(real) && !isGlob) {
        const cycle = [...this.#reading.slice(this.#reading.indexOf(real)), real].join(' -> ');
        throw importer!.error(`The imports form a cycle: ${cycle}. Remove one.`, 'IMPORT_CYCLE');
      }
      if (this.#read.has(real)) continue;
      if (this.#reading.length >= MAX_NESTING)
        throw importer!.error(
          `The imports nest more than ${MAX_NESTING} files deep, which is the limit.`,
          'FILE_LIMIT',
        );
      this.#read.add(real);
      const root = new XmlElement(parseXml(file, this.context.beanFactory.log), 0, undefined, this.#evaluate);
      if (root.name !== 'beans' || root.namespace !== BEANS)
        throw root.error(`The root must be <beans>, in the namespace ${BEANS} or in none.`, 'UNKNOWN_ELEMENT');
      this.#reading.push(real);
      await this.handle(root, 'parse');
      this.#reading.pop();
    }
  }

  /** The files at a location. None is an error, unless that is allowed or the location starts with `classpath*:`. */
  filesAt(location: string, place: Place | undefined, mayBeMissing: boolean = false): readonly string[] {
    const located = this.#locate(location, place);
    const { paths, tried, isGlob, mayBeNone } = located;
    if (paths.length > 0 || mayBeMissing) return paths;
    if (mayBeNone) {
      const problem = describeAbsence(located);
      this.context.beanFactory.log.finding('no-effect', place?.error(problem).message ?? problem);
      return paths;
    }
    const others = tried.slice(1).map((path) => `, nor ${isGlob ? 'one for' : 'is there'} ${path}`);
    const problem = `${isGlob ? 'No file matches this' : 'There is no such file'}${others.join('')}.`;
    throw new FileError('FILE_NOT_FOUND', tried[0]!, undefined, problem);
  }

  #locate(location: string, place: Place | undefined): Located {
    const key = `${place?.file}\n${location}`;
    try {
      if (!this.#located.has(key)) this.#located.set(key, locate(location, this.context.cwd, place?.file));
    } catch (cause) {
      throw place?.error(messageOf(cause)) ?? cause;
    }
    return this.#located.get(key)!;
  }

  readonly #evaluate: Evaluator = (node, text, type) => {
    if (type === String && !text.includes('{')) return text;
    this.checks.reportExpression(node, text);
    const value = node.attempt(() => this.context.environment.evaluate(text, type));
    if (text.includes('${')) this.checks.resolvedEarly(node, text);
    return value;
  };

  /** As their places name them. */
  get files(): Iterable<string> {
    return this.#realPaths.keys();
  }

  async finish(): Promise<void> {
    this.drafts.register();
    for (const { place, work } of this.#afterLoad.splice(0)) {
      try {
        await work();
      } catch (cause) {
        throw place.locate(cause);
      }
    }
  }

  /** Passes a node to the handler of its namespace. */
  async handle(
    node: XmlNode,
    hook: keyof NamespaceHandler,
    definition?: BeanDefinition,
  ): Promise<BeanDefinition | void> {
    const handler = this.#handlers.get(node.namespace);
    if (handler?.[hook] === undefined) throw unhandled(node, hook === 'decorateAttribute', this.#handlers);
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
    this.#afterLoad.push({ place: new Place(node), work });
  }

  checkAtRefresh(node: XmlNode, check: () => void): void {
    this.checks.add(node, check);
  }

  parseValue(element: XmlElement): Promise<unknown> {
    return parseValue(element, this);
  }

  textValue(node: XmlNode, text: string, type?: Type): unknown {
    this.checks.reportExpression(node, text);
    const hasPlaceholders = text.includes('${');
    if (type === String && !hasPlaceholders) return text;
    const value = new XmlText(node, text, type, this.placeholders);
    if (hasPlaceholders || type !== undefined) this.checks.texts.push(value);
    return value;
  }

  /** A reference to the bean of that name, which may have placeholders. */
  referenceTo(node: XmlNode, written: string): unknown {
    const name = written.trim();
    if (name === '') throw node.error(`'${node.label}' needs the name of a bean.`);
    this.checks.reportExpression(node, name);
    if (!name.includes('${')) return ref(name);
    if (!this.#references.has(name)) {
      const { environment } = this.context;
      const resolve = (): string => environment.resolveRequiredPlaceholders(name);
      this.checks.add(node, resolve);
      this.#references.set(name, ref(resolve));
    }
    return this.#references.get(name);
  }

  resolveType(node: XmlNode, name: string): Promise<Type> {
    return this.classes.typeOf(node, name);
  }

  resolvePath(node: XmlNode, location: string): string {
    const { paths, tried, isGlob } = this.#locate(location, node);
    return (isGlob ? undefined : paths[0]) ?? tried[0]!;
  }
}
