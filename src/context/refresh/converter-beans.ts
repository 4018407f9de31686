import type { BeanFactory } from '../../container/bean-factory.js';
import { ConversionService, Converter, type ConverterBean } from '../../environment/conversion-service.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { isSubtype, simpleName } from '../../metadata/lineage.js';
import { membersOf } from '../../metadata/members.js';
import { compareRanks } from '../../metadata/ordering.js';
import { findProperty } from '../../metadata/prototype-chain.js';
import { isType, type Type } from '../../metadata/types.js';
import { isPromise } from '../../runtime/promises.js';
import { definedBean } from '../defined-beans.js';

const SERVICE = 'conversionService';

/** Hands the bean `conversionService` and the `Converter` beans to the environment, ahead of the beans that need them. */
export class ConverterBeans {
  readonly #factory: BeanFactory;
  readonly #conversions: ConversionService;
  readonly #seen: Set<string> = new Set();
  readonly #owners: Map<Type, string> = new Map();

  constructor(factory: BeanFactory, conversions: ConversionService) {
    this.#factory = factory;
    this.#conversions = conversions;
    conversions.awaited = () => this.#unseen();
  }

  /** One by one, so that a converter's own settings can be converted by those before it. */
  async install(): Promise<void> {
    const factory = this.#factory;
    if (factory.containsLocalBean(SERVICE)) await this.#installService();
    const names = this.#unseen().toSorted((a, b) => compareRanks(factory.rankOfBean(a), factory.rankOfBean(b)));
    for (const name of names) this.#add(name, await factory.getBeanAsync<ConverterBean>(name));
    this.#conversions.awaited = undefined;
  }

  /** Warns of those that showed only when a factory had made them. */
  reportUnused(): void {
    for (const name of this.#unseen()) {
      this.#factory.log.finding(
        'no-effect',
        `The bean '${name}' is a Converter, but was not used as one, since that could not be seen before it was made. Give its class as the 'type' of its definition or of @Bean.`,
      );
    }
  }

  #unseen(): string[] {
    return this.#factory.getBeanNamesForType(Converter).filter((name) => !this.#seen.has(name));
  }

  // An application may have a `conversionService` of its own, for currencies, say. As in Spring, that is left alone.
  async #installService(): Promise<void> {
    const type = this.#factory.getType(SERVICE);
    if (type !== undefined && !isSubtype(type, ConversionService)) return;
    if (type === undefined && !this.#factory.isSingleton(SERVICE)) return;
    const given = await this.#factory.getBeanAsync(SERVICE);
    const service = this.#factory.getRawSingleton(SERVICE) ?? given;
    if (!(service instanceof ConversionService)) return;
    for (let own: ConversionService | undefined = this.#conversions; own; own = own.parent) if (own === service) return;
    this.#conversions.bean = service;
    // By where it is defined, since the service may be of another copy of the package.
    if (findProperty(service, 'convert')?.holder === findProperty(service, 'addedFor')?.holder) return;
    this.#factory.log.finding(
      'no-effect',
      `The bean '${SERVICE}' overrides convert(), which properties do not pass through. Call addConverter() for each type.`,
    );
  }

  #add(name: string, converter: ConverterBean): void {
    this.#seen.add(name);
    const { type } = definedBean(this.#factory, name);
    const target = converter?.targetType ?? membersOf(type).find((member) => member.name === 'convert')?.returns;
    if (
      typeof converter?.convert !== 'function' ||
      !isType(target) ||
      [Object, Promise, 'void'].includes(target as never)
    ) {
      throw new BeanweaveError(
        'INVALID_CONVERTER',
        `The converter '${name}' is not complete. Give it a method convert(text), and a field targetType with the class that it makes.`,
      );
    }
    const rival = this.#owners.get(target);
    if (rival !== undefined) {
      throw new BeanweaveError(
        'INVALID_CONVERTER',
        `The converters '${rival}' and '${name}' both make ${simpleName(target)}. Keep one.`,
      );
    }
    this.#owners.set(target, name);
    this.#conversions.addConverter<Type>(target, (text) => {
      const value = converter.convert(text);
      if (!isPromise(value)) return value;
      value.catch(() => undefined);
      throw new BeanweaveError(
        'INVALID_CONVERTER',
        `the converter '${name}' gave a promise, and must give the value itself`,
      );
    });
  }
}
