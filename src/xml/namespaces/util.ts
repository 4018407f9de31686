import { describeClass, FactoryBean, ref, type BeanDefinition, type Class } from '../../index.js';
import { classOf, didYouMean, isObject } from '../../metadata/index.js';
import { classIn, flag } from '../bean-element.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { BEANS } from '../parse-xml.js';
import { Place } from '../place.js';
import { JAVA_COLLECTIONS, parseCollection } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { byName } from './by-name.js';
import { parseProperties } from './property-loaders.js';
import { describeLack, NO_MEMBER, readMember } from './read-member.js';

const parse = byName<[XmlLoad], BeanDefinition | Promise<BeanDefinition>>({
  list: (element, load) => parseItems(element, load, Array),
  set: (element, load) => parseItems(element, load, Set),
  map: (element, load) => parseItems(element, load, Map),
  properties: parseProperties,
  constant: parseConstant,
  'property-path': parsePropertyPath,
});

export const utilNamespace: NamespaceHandler = {
  async parse(element, load: XmlLoad) {
    const definition: BeanDefinition = { ...(await parse(element, load)), role: 'infrastructure' };
    const { parent } = element;
    if (parent?.name !== 'beans' || parent.namespace !== BEANS) return definition;
    const name = element.attribute('id') ?? element.attribute('static-field') ?? element.attribute('path');
    const scope = element.attribute('scope');
    load.registerBean(element, name, { ...definition, ...(scope && { scope }), lazy: flag(element, 'lazy-init') });
  },
};

async function parseItems(element: XmlElement, load: XmlLoad, usual: Class): Promise<BeanDefinition> {
  const kind = element.name;
  const written = await parseCollection(element, load, ['id', 'scope', `${kind}-class`]);
  const className = element.attribute(`${kind}-class`);
  const isUsual = className === undefined || JAVA_COLLECTIONS[kind]!.test(className);
  const type = isUsual ? usual : await classIn(element, `${kind}-class`, load);
  const method = kind === 'map' ? 'set' : kind === 'list' && 'push' in type.prototype ? 'push' : 'add';
  if (!(method in type.prototype)) throw element.error(`'${className}' cannot be a ${kind}: it has no ${method}().`);
  const isSorted = isUsual && className?.includes('Tree');
  const factory = (items: Iterable<unknown>): object => {
    const rows = Array.from(items, (item) => (kind === 'map' ? item : [item]) as [number]);
    if (isSorted) rows.sort(([a], [b]) => (a < b ? -1 : Number(a > b)));
    const made = new (type as new () => Record<string, (...row: unknown[]) => unknown>)();
    for (const row of rows) made[method]!(...row);
    return made;
  };
  load.collections.addArgument(written, element);
  return { factory, args: [written], type };
}

const JAVA_CONSTANTS: ReadonlyMap<string, unknown> = new Map<string, unknown>([
  ['java.lang.Boolean.TRUE', true],
  ['java.lang.Boolean.FALSE', false],
  ['java.lang.Integer.MAX_VALUE', 2 ** 31 - 1],
  ['java.lang.Integer.MIN_VALUE', -(2 ** 31)],
  ['java.lang.Math.PI', Math.PI],
  ['java.lang.Math.E', Math.E],
  ...['NEVER', 'FALLBACK', 'OVERRIDE'].map((mode, at): [string, number] => [
    `org.springframework.beans.factory.config.PropertyPlaceholderConfigurer.SYSTEM_PROPERTIES_MODE_${mode}`,
    at,
  ]),
]);

/** Gives what belongs to another, which the container must neither initialize nor destroy. */
class BorrowedValue {
  readonly #get: () => unknown;

  constructor(get: () => unknown) {
    this.#get = get;
  }

  getObject(): unknown {
    return this.#get();
  }
}
describeClass(BorrowedValue, { implements: [FactoryBean] });

async function parseConstant(element: XmlElement, load: XmlLoad): Promise<BeanDefinition> {
  element.check({ attributes: ['id', 'static-field'] });
  const path = element
    .required('static-field')
    .replace(/\s+/g, (space, at: number, all: string) =>
      all[at - 1] === '.' || all[at + space.length] === '.' ? '' : space,
    );
  const dot = path.lastIndexOf('.');
  if (dot <= 0) throw element.error(`'static-field' names a class and a field, as in Limits.MAX, but is '${path}'.`);
  const [owner, field] = [path.slice(0, dot), path.slice(dot + 1)];
  const isGiven = load.classes.given.has(owner);
  if (JAVA_CONSTANTS.has(path)) return { value: JAVA_CONSTANTS.get(path) };
  const isBuiltIn = !isGiven && (owner === 'Number' || owner === 'Math');
  const holder = isBuiltIn ? globalThis[owner] : await load.classes.valueOf(element, owner);
  if (!isObject(holder) || !(field in holder)) {
    const similar = didYouMean(field, Object.getOwnPropertyNames(holder ?? {}));
    throw element.error(`'${owner}' has no static field '${field}'.${similar}`, 'UNKNOWN_MEMBER');
  }
  const value: unknown = Reflect.get(holder, field);
  return isObject(value) ? { class: BorrowedValue, args: [() => value], type: classOf(value) } : { value };
}

function parsePropertyPath(element: XmlElement): BeanDefinition {
  element.check({ attributes: ['id', 'path'] });
  const path = element.required('path');
  const [bean, ...steps] = Array.from(path.matchAll(/\[(['"]?)([^\]]*)\1\]|[^.[]+/g), (found) => found[2] ?? found[0]);
  if (steps.length === 0) throw element.error(`'path' names a bean and a property, as in pool.size, but is '${path}'.`);
  const place = new Place(element);
  const follow = (holder: unknown, step: string): unknown => {
    const value = readMember(holder, step);
    if (value !== NO_MEMBER) return value;
    throw place.error(`The path '${path}' breaks off: ${describeLack(holder, step)}`, 'UNKNOWN_MEMBER');
  };
  return {
    factory: (start: unknown) => new BorrowedValue(() => steps.reduce(follow, start)),
    args: [ref(bean!)],
    type: BorrowedValue,
  };
}
