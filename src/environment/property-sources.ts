import { BeanweaveError, describeValue } from '../metadata/beanweave-error.js';
import { didYouMean } from '../metadata/similar-names.js';
import type { PropertySource } from './property-source.js';

/** Property sources in order of precedence: the first that has a key wins. Adding a name again replaces its source. */
export class PropertySources implements Iterable<PropertySource> {
  #sources: readonly PropertySource[] = [];

  addFirst(source: PropertySource): this {
    return this.#insert(source, () => 0);
  }

  addLast(source: PropertySource): this {
    return this.#insert(source, (others) => others.length);
  }

  addBefore(name: string, source: PropertySource): this {
    return this.#insert(source, (others) => positionOf(name, others));
  }

  addAfter(name: string, source: PropertySource): this {
    return this.#insert(source, (others) => positionOf(name, others) + 1);
  }

  get(name: string): PropertySource | undefined {
    return this.#sources.find((source) => source.name === name);
  }

  /** Takes a source out, and gives it. */
  remove(name: string): PropertySource | undefined {
    const removed = this.get(name);
    this.#sources = this.#sources.filter((source) => source !== removed);
    return removed;
  }

  /** @internal For one who orders many at a time. */
  replaceAll(sources: readonly PropertySource[]): void {
    this.#sources = sources;
  }

  [Symbol.iterator](): Iterator<PropertySource> {
    return this.#sources[Symbol.iterator]();
  }

  #insert(source: PropertySource, position: (others: readonly PropertySource[]) => number): this {
    if (
      typeof source?.name !== 'string' ||
      typeof source.getProperty !== 'function' ||
      typeof source.keys !== 'function'
    ) {
      throw new BeanweaveError(
        'INVALID_OPTION',
        `A property source needs a name, getProperty() and keys(), but ${describeValue(source)} was given. ` +
          'For plain values, use new MapPropertySource(name, values).',
      );
    }
    const others = this.#sources.filter(({ name }) => name !== source.name);
    this.#sources = others.toSpliced(position(others), 0, source);
    return this;
  }
}

function positionOf(name: string, sources: readonly PropertySource[]): number {
  const names = sources.map((source) => source.name);
  if (names.includes(name)) return names.indexOf(name);
  throw new BeanweaveError(
    'NO_SUCH_PROPERTY_SOURCE',
    `There is no other property source named '${name}'.${didYouMean(name, names)} There are: ${names.join(', ') || 'none'}.`,
  );
}
