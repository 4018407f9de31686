import { writtenCollections } from '../container/index.js';
import { computed, innerBean, type BeanDefinition, type Type } from '../index.js';
import { isClass } from '../metadata/index.js';
import { saidText, valueBeans } from './collections.js';
import type { XmlReader } from './namespace-handler.js';
import { BEANS, SPRING } from './parse-xml.js';
import { Place } from './place.js';
import type { Placeholders } from './placeholders.js';
import type { RefreshChecks } from './refresh-checks.js';
import type { XmlAttribute, XmlElement, XmlNode } from './xml-element.js';

const COLLECTIONS: readonly string[] = ['list', 'array', 'set', 'map', 'props'];

/** The elements that may stand where a value is expected, and the one that may stand anywhere. */
export const VALUE_CHILDREN: readonly string[] = [
  'value',
  'ref',
  'idref',
  'null',
  'bean',
  ...COLLECTIONS,
  'description',
];

const HOLDERS: readonly string[] = ['property', 'constructor-arg'];

const UTIL = `${SPRING}util`;
const UTIL_VALUES = ['list', 'set', 'map', 'properties', 'constant', 'property-path'];

export const JAVA_COLLECTIONS: Readonly<Record<string, RegExp>> = {
  list: /^java\.util\.(ArrayList|LinkedList|Vector|concurrent\.CopyOnWriteArrayList)$/,
  set: /^java\.util\.((Linked)?HashSet|TreeSet|concurrent\.CopyOnWriteArraySet)$/,
  map: /^java\.util\.((Linked|concurrent\.Concurrent)?HashMap|TreeMap|Hashtable)$/,
};

const SIMPLE_TYPES: readonly [RegExp, Type][] = [
  [/^(string|char|character|charsequence)$/, String],
  [/^(number|int|integer|long|short|byte|float|double)$/, Number],
  [/^boolean$/, Boolean],
  [/^(bigint|biginteger)$/, BigInt],
  [/^date$/, Date],
  [/^url$/, URL],
  [/^(regexp|pattern)$/, RegExp],
];

/** A reader with what our own handlers need besides. */
export interface ValueReader extends XmlReader {
  readonly checks: RefreshChecks;
  readonly placeholders: Placeholders;
  handle(element: XmlElement, hook: 'parse'): Promise<BeanDefinition | void>;
  referenceTo(node: XmlNode, name: string): unknown;
}

/** The name of a type, which is looked up only if there is text for it: Java names the types of references too. */
interface TypeName {
  readonly node: XmlNode;
  readonly name: string;
  /** Where it is one of JavaScript's or Java's simple ones. */
  readonly simple: Type | undefined;
}

/** The type for text that names none itself. Without one, text takes that of what it is given to. */
type TextType = TypeName | StringConstructor | undefined;

/** The children that mean something. */
export function* contentOf(element: XmlElement): Generator<XmlElement> {
  for (const child of element.eachChild()) if (child.name !== 'description' || child.namespace !== BEANS) yield child;
}

export function typeIn(element: XmlElement, attribute: string): TypeName | undefined {
  const name = element.attribute(attribute);
  if (name === undefined || name === 'java.lang.Object') return undefined;
  const short = name.replace(/^java\.[a-z.]+/, '').toLowerCase();
  return { node: element.node(attribute)!, name, simple: SIMPLE_TYPES.find(([pattern]) => pattern.test(short))?.[1] };
}

async function textOfType(node: XmlNode, text: string, type: TextType, load: ValueReader): Promise<unknown> {
  if (typeof type !== 'object') return load.textValue(node, text, type);
  if (type.simple !== undefined) return load.textValue(node, text, type.simple);
  const { environment } = load.context;
  if (type.name === 'java.lang.Class')
    return load.resolveType(node, environment.resolveRequiredPlaceholders(text).trim());
  const found = await load.resolveType(type.node, type.name);
  // A class whose static fields are its instances is what Java calls an enum.
  const constant: unknown = isClass(found) ? Object.getOwnPropertyDescriptor(found, text.trim())?.value : undefined;
  const isEnum = isClass(found) && constant instanceof found && !environment.conversionService.canConvert(found);
  return isEnum ? constant : load.textValue(node, text, found);
}

/** The value of a `<property>` or its like, which is in one of two attributes or in one child. */
export function heldValue(
  element: XmlElement,
  load: ValueReader,
  type: TextType,
  [valueName, refName]: readonly [string, string] = ['value', 'ref'],
  children: Iterable<XmlElement> = contentOf(element),
): unknown {
  const [text, reference] = [element.node(valueName), element.node(refName)];
  let child: XmlElement | undefined;
  let count = Number(text !== undefined) + Number(reference !== undefined);
  for (child of children) count++;
  if (count !== 1) {
    throw element.error(
      `<${element.label}> needs one of '${valueName}', '${refName}' or a child element, but has ${count || 'none'}.`,
    );
  }
  if (text !== undefined) return textOfType(text, text.value, type, load);
  return reference === undefined ? parseValue(child!, load, type) : load.referenceTo(reference, reference.value);
}

/** The collection that an element holds, if it holds one. */
export function collectionIn(element: XmlElement): XmlElement | undefined {
  const [child] = contentOf(element);
  return child !== undefined && isCollection(child) ? child : undefined;
}

// With no class, order or scope of its own, a `<util:list>` inside another element is just a list.
function isCollection(element: XmlElement): boolean {
  const { namespace, name } = element;
  if (namespace !== UTIL) return namespace === BEANS && COLLECTIONS.includes(name);
  const isIdle = ({ name: attribute, value }: XmlAttribute): boolean =>
    attribute === `${name}-class`
      ? JAVA_COLLECTIONS[name]!.test(value) && !value.includes('Tree')
      : attribute === 'id' || attribute.endsWith('-type');
  return Object.hasOwn(JAVA_COLLECTIONS, name) && element.attributes.every(isIdle);
}

/** Fails the refresh, naming the place, unless there is such a bean by then. */
export function requireBean(element: XmlElement, attribute: string, load: Pick<ValueReader, 'checks'>): string {
  const name = element.required(attribute);
  load.checks.needBean(element.node(attribute)!, name);
  return name;
}

export async function parseValue(element: XmlElement, load: ValueReader, type?: TextType): Promise<unknown> {
  if (isCollection(element))
    return parseCollection(element, load, element.namespace === UTIL ? ['id', `${element.name}-class`] : ['merge']);
  switch (element.namespace === BEANS ? element.name : 'bean') {
    case 'value':
      element.check({ attributes: ['type'], text: true });
      return await textOfType(element, element.text, typeIn(element, 'type') ?? type, load);
    case 'null':
      element.check({});
      return null;
    case 'ref':
      return parseRef(element, load);
    case 'idref':
      element.check({ attributes: ['bean', 'local'] });
      return requireBean(element, element.node('local') ? 'local' : 'bean', load);
    case 'bean': {
      const definition = await load.handle(element, 'parse');
      if (!definition) break;
      definition.source ??= element.source;
      // A bean of `util` takes no advice, and would pass that on to the beans inside it.
      for (let holder = element.parent; holder !== undefined; holder = holder.parent)
        if (holder.namespace === UTIL) definition.role ??= 'application';
      const bean = innerBean(definition);
      if (element.namespace === UTIL && element.name !== 'properties')
        valueBeans.set(bean, Object.hasOwn(JAVA_COLLECTIONS, element.name) ? 'items' : 'text');
      else if (load.placeholders.readers.has(definition.factory!)) valueBeans.set(bean, 'properties');
      return bean;
    }
  }
  throw element.error(`<${element.label}> gives no value, so it cannot stand here.`, 'UNKNOWN_ELEMENT');
}

function parseRef(element: XmlElement, load: ValueReader): unknown {
  element.check({ attributes: ['bean', 'local', 'parent'] });
  const [attribute, ...others] = element.attributes;
  if (attribute === undefined || others.length > 0) throw element.error("<ref> needs one of 'bean' or 'parent'.");
  if (attribute.name !== 'parent') return load.referenceTo(attribute, attribute.value);
  const [name, { parent }, place] = [element.required('parent'), load.context, new Place(element)];
  if (parent === undefined) throw element.error(`<ref parent="${name}"> needs a context that has a parent.`);
  return computed(() => place.attempt(() => parent.getBean(name)));
}

/** A list, a set, a map or properties, of our namespace or of `util`. It may have the `others` attributes too. */
export async function parseCollection(
  element: XmlElement,
  load: ValueReader,
  others: readonly string[],
): Promise<object> {
  const kind = element.name === 'properties' ? 'props' : element.name;
  const attributes = [...(kind === 'map' ? ['key-type'] : []), 'value-type', ...others];
  const only = kind === 'map' ? 'entry' : kind === 'props' ? 'prop' : undefined;
  const children =
    only === undefined ? (element.namespace === UTIL ? UTIL_VALUES : VALUE_CHILDREN) : [only, 'description'];
  element.check({ attributes, children, foreign: only && element.namespace === BEANS ? undefined : 'children' });
  const [keyType, valueType] = [typeIn(element, 'key-type'), typeIn(element, 'value-type')];
  const map = new Map<unknown, unknown>();
  const items: unknown[] = [];
  const said = { items: valueType?.simple === String, keys: keyType?.simple === String, at: new Set<unknown>() };
  for (const child of contentOf(element)) {
    if (only !== undefined && child.name !== only)
      throw child.error(
        `<${element.label}> has the unknown element <${child.label}>. It takes: ${only}.`,
        'UNKNOWN_ELEMENT',
      );
    if (only === undefined) {
      said.items ||= saysString(child, 'type');
      items.push(await parseValue(child, load, valueType ?? String));
    } else if (only === 'entry') {
      const [key, value] = await parseEntry(child, load, keyType ?? String, valueType ?? String);
      map.set(key, value);
      if (saysString(child, 'value-type')) said.at.add(key);
      for (const part of partOf(child, false)) if (saysString(part, 'type')) said.at.add(key);
      for (const part of partOf(child, true)) said.keys ||= saysString(part, 'type');
    } else {
      child.check({ attributes: ['key'], text: true });
      const written = child.node('key')?.value.trim();
      const key = written?.includes('${') ? written : child.required('key');
      if (key.includes('${')) load.checks.reportExpression(child, key);
      map.set(key, await textOfType(child, child.text, valueType ?? String, load));
    }
  }
  const table = kind === 'props' ? load.placeholders.tableOf(map as Map<string, unknown>, element) : map;
  const collection = only !== undefined ? table : kind === 'set' ? new Set(items) : items.slice();
  if (said.items || said.keys || said.at.size > 0) saidText.set(collection, said);
  // One that a property or an argument holds itself is known by its place.
  if (!HOLDERS.includes(element.parent!.name)) writtenCollections.add(collection);
  return collection;
}

function saysString(element: XmlElement, attribute: string): boolean {
  return typeIn(element, attribute)?.simple === String;
}

async function parseEntry(
  entry: XmlElement,
  load: ValueReader,
  keyType: TextType,
  valueType: TextType,
): Promise<[unknown, unknown]> {
  const attributes = ['key', 'key-ref', 'value', 'value-ref', 'value-type'];
  entry.check({ attributes, children: ['key', ...VALUE_CHILDREN], foreign: 'children' });
  return [
    await heldValue(entry, load, keyType, ['key', 'key-ref'], partOf(entry, true)),
    await heldValue(
      entry,
      load,
      typeIn(entry, 'value-type') ?? valueType,
      ['value', 'value-ref'],
      partOf(entry, false),
    ),
  ];
}

function* partOf(entry: XmlElement, isKey: boolean): Generator<XmlElement> {
  for (const child of contentOf(entry)) {
    if ((child.name === 'key') !== isKey) continue;
    if (isKey) child.check({ children: VALUE_CHILDREN, foreign: 'children' });
    yield* isKey ? contentOf(child) : [child];
  }
}
