import { helperOf, isCollection, isEntity, isReference } from './mikro-orm-internals.js';

const BOOKKEEPING = [
  '__initialized',
  '__managed',
  '__touched',
  '__processing',
  '__identifier',
  '__pk',
  '__onLoadFired',
  '__originalEntityData',
  '__loadedProperties',
];

/** How some entities, and all that they lead to, are in memory. MikroORM leaves that as it is at a rollback. */
export class Snapshot {
  readonly entities: Set<object> = new Set();
  readonly collections: Set<object> = new Set();
  /** It grows as it is read, since a chain of entities can be longer than the stack. */
  readonly #values: Set<unknown>;
  readonly #undos: (() => void)[] = [];

  constructor(entities: Iterable<object>) {
    this.#values = new Set(entities);
    for (const value of this.#values) if (typeof value === 'object' && value !== null) this.#record(value);
  }

  restore(): void {
    for (const undo of this.#undos) undo();
  }

  #record(value: object): void {
    if (isEntity(value)) return this.#recordEntity(value);
    if (value instanceof Date) {
      const time = value.getTime();
      this.#undos.push(() => value.setTime(time));
    } else if (value instanceof Uint8Array) {
      const bytes = Uint8Array.from(value);
      this.#undos.push(() => value.set(bytes));
    } else if (value instanceof Set) {
      const items = [...(value as Set<unknown>)];
      for (const item of items) this.#values.add(item);
      this.#undos.push(() => (value.clear(), items.forEach((item) => value.add(item))));
    } else if (isCollection(value)) {
      this.collections.add(value);
      this.#recordWhole(value, ['items', 'snapshot']);
    } else if (isReference(value)) this.#values.add(value.unwrap());
    else this.#recordWhole(value, Object.keys(value));
  }

  #recordEntity(entity: object): void {
    const helper = helperOf(entity);
    this.entities.add(entity);
    // Behind the setters, which would propagate to the other side of a relation.
    this.#recordWhole(helper.__data, []);
    for (const { name, persist } of helper.__meta.props) {
      const own = Object.getOwnPropertyDescriptor(entity, name);
      if (own?.get === undefined && !(name in helper.__data)) this.#recordField(entity, name);
      if (persist !== false) this.#values.add(own?.value ?? helper.__data[name]);
    }
    for (const name of BOOKKEEPING) this.#recordField(helper, name);
    this.#values.add(helper.__originalEntityData).add(helper.__loadedProperties);
  }

  #recordField(holder: object, name: string): void {
    const own = Object.getOwnPropertyDescriptor(holder, name);
    this.#undos.push(() => (own ? Reflect.defineProperty(holder, name, own) : Reflect.deleteProperty(holder, name)));
  }

  #recordWhole(holder: object, followed: readonly string[]): void {
    const own = Object.getOwnPropertyDescriptors(holder);
    for (const name of followed) this.#values.add(own[name]?.value);
    this.#undos.push(() => {
      for (const name of Object.keys(holder)) if (!Object.hasOwn(own, name)) Reflect.deleteProperty(holder, name);
      for (const [name, field] of Object.entries(own)) Reflect.defineProperty(holder, name, field);
    });
  }
}
