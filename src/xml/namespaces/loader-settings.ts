import { isActiveDocument } from '../../boot/config-data/activation.js';
import { FORMATS, readPropertyFile } from '../../boot/files/formats.js';
import { parseBundle } from '../../boot/files/properties-format.js';
import { formatsOf } from '../../boot/files/property-files.js';
import { WrittenPropertySource } from '../../boot/files/written-source.js';
import { Dependency, InnerBean } from '../../container/index.js';
import { isPlainObject } from '../../environment/index.js';
import type { ConversionTarget, PropertySource } from '../../index.js';
import { describeValue } from '../../metadata/index.js';
import { XmlText } from '../text-value.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';

/** What an element or a bean that loads properties says, by the names of the properties of Spring's classes. */
export type Written = Readonly<Record<string, unknown>>;

const asWritten = (value: unknown): unknown => (XmlText.is(value) ? value.text : value);

const documentsRead = new WeakMap<XmlLoad, Map<string, PropertySource[]>>();

/** Reads the settings of a loader. None can be another bean, since they are needed before any bean is made. */
export class LoaderSettings {
  readonly #element: XmlElement;
  readonly #load: XmlLoad;
  readonly #written: Written;

  constructor(element: XmlElement, load: XmlLoad, written: Written) {
    this.#element = element;
    this.#load = load;
    this.#written = written;
  }

  text(key: string, value: unknown = this.#written[key]): string | undefined {
    const text = asWritten(value instanceof InnerBean ? value.definition.value : value);
    if (typeof text === 'string' || typeof text === 'number') return String(text);
    if (value === undefined) return undefined;
    throw this.#element.error(`'${key}' is needed before any bean is made, so it must be written as text.`);
  }

  get<T>(key: string, type: ConversionTarget): T | undefined {
    const text = this.text(key)?.trim();
    return text ? (this.#load.context.environment.evaluate(text, type) as T) : undefined;
  }

  files(): string[] {
    const { environment } = this.#load.context;
    const mayBeMissing = this.get<boolean>('ignoreResourceNotFound', Boolean) === true;
    const { location, locations } = this.#written;
    return [location, locations instanceof Set ? [...locations] : locations]
      .flat()
      .map((each) => this.text('location', each) ?? '')
      .map((text) => {
        const resolved = mayBeMissing
          ? environment.resolvePlaceholders(text)
          : environment.resolveRequiredPlaceholders(text);
        this.#load.checks.reportResolved(this.#element, text, resolved);
        return resolved;
      })
      .flatMap((text) => text.match(/(?:\{[^{}]*\}|[^,])+/g) ?? [])
      .flatMap((each) => (each.trim() === '' ? [] : this.#load.filesAt(each.trim(), this.#element, mayBeMissing)));
  }

  /** The documents of a file that count, the winning one first. */
  read(file: string, prefix: string): PropertySource[] {
    const { environment, beanFactory } = this.#load.context;
    const extension = formatsOf.get(environment)?.extensionOf(file);
    if (extension !== undefined && !FORMATS.has(extension))
      throw this.#element.error(`${file} needs a loader of the application's. Add it with @PropertySource.`);
    if (/\.xml$/i.test(file))
      throw this.#element.error(`${file}: properties are not read from XML. Save them as .properties.`);
    const encoding = this.get<string>('fileEncoding', String);
    const known = documentsRead.get(this.#load) ?? documentsRead.set(this.#load, new Map()).get(this.#load)!;
    const key = `${encoding} ${prefix}${file}`;
    const documents =
      known.get(key) ??
      known.set(key, readPropertyFile({ file, name: prefix + file, encoding, log: beanFactory.log })).get(key)!;
    return documents.filter((document) => isActiveDocument(document, environment));
  }

  /** `<props>` or a `<map>`, with the placeholders in their values left for the environment. */
  inline(held: unknown): Map<string, unknown> {
    const [text, element] = [asWritten(held), this.#element];
    if (typeof text === 'string')
      return new Map(entriesOf(new WrittenPropertySource('', parseBundle(text, element.file))));
    if (!(held instanceof Map) && !isPlainObject(held))
      throw element.error(`The properties must be <props>, a map or a plain object, but are ${describeValue(held)}.`);
    const entries: [unknown, unknown][] = held instanceof Map ? [...held] : Object.entries(held);
    if (entries.some(([, value]) => value instanceof Dependency || value instanceof InnerBean))
      throw element.error('The properties are needed before any bean is made, so each must be written as text.');
    const { placeholders } = this.#load;
    return new Map(
      entries.map(([key, value]) => [placeholders.resolveKey(String(asWritten(key)), element.file), asWritten(value)]),
    );
  }
}

export function entriesOf(source: PropertySource): [string, unknown][] {
  return Array.from(source.keys(), (key) => [key, source.getProperty(key)]);
}
