import { computed, innerBean, ref, type BeanDefinition, type Type } from '../index.js';
import { didYouMean } from '../metadata/index.js';
import type { XmlReader } from './namespace-handler.js';
import { BEANS } from './parse-xml.js';
import type { XmlElement, XmlNode } from './xml-element.js';

export const COLLECTIONS: readonly string[] = ['list', 'array', 'set', 'map', 'props'];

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

const SIMPLE_TYPES: readonly [RegExp, Type][] = [
  [/^(string|char|character)$/, String],
  [/^(number|int|integer|long|short|byte|float|double)$/, Number],
  [/^boolean$/, Boolean],
  [/^(bigint|biginteger)$/, BigInt],
  [/^date$/, Date],
  [/^url$/, URL],
  [/^(regexp|pattern)$/, RegExp],
];

/** The children that mean something. */
export function contentOf(element: XmlElement): XmlElement[] {
  return element.children.filter(({ name, namespace }) => name !== 'description' || namespace !== BEANS);
}

/** The type that an attribute names: one of JavaScript's or Java's simple ones, or a class. */
export async function typeIn(element: XmlElement, attribute: string, reader: XmlReader): Promise<Type | undefined> {
  const name = element.attribute(attribute);
  if (name === undefined) return undefined;
  const simple = name.replace(/^java\.[a-z.]+/, '').toLowerCase();
  return (
    SIMPLE_TYPES.find(([pattern]) => pattern.test(simple))?.[1] ?? reader.resolveType(element.node(attribute)!, name)
  );
}

/** A reader that can pass an element of any namespace to its handler. */
interface ValueReader extends XmlReader {
  handle(element: XmlElement, hook: 'parse'): Promise<BeanDefinition | void>;
}

/** The value of a `<property>` or its like, which is in one of two attributes or in one child. */
export async function heldValue(
  element: XmlElement,
  load: ValueReader,
  type: Type | undefined,
  [valueName, refName]: readonly [string, string] = ['value', 'ref'],
  children: readonly XmlElement[] = contentOf(element),
): Promise<unknown> {
  const [text, reference] = [element.node(valueName), element.node(refName)];
  const count = [text, reference, ...children].filter(Boolean).length;
  if (count !== 1) {
    throw element.error(
      `<${element.label}> needs one of '${valueName}', '${refName}' or a child element, but has ${count || 'none'}.`,
    );
  }
  if (text !== undefined) return load.textValue(text, text.value, type);
  return reference === undefined ? parseValue(children[0]!, load, type) : referenceTo(reference, reference.value, load);
}

export function referenceTo(node: XmlNode, written: string, reader: XmlReader): unknown {
  const name = written.trim();
  if (name === '') throw node.error(`'${node.label}' needs the name of a bean.`);
  if (name.includes('${'))
    reader.checkAtRefresh(node, () => reader.context.environment.resolveRequiredPlaceholders(name));
  return ref(name);
}

/** Fails the refresh, naming the place, unless there is such a bean by then. */
export function requireBean(element: XmlElement, attribute: string, reader: XmlReader): string {
  const name = element.required(attribute);
  const { context } = reader;
  reader.checkAtRefresh(element, () => {
    if (context.containsBean(name)) return;
    const similar = didYouMean(name, context.getBeanDefinitionNames());
    throw element.node(attribute)!.error(`There is no bean named '${name}'.${similar}`, 'NO_SUCH_BEAN');
  });
  return name;
}

/** `type` is for text that names none itself. */
export async function parseValue(element: XmlElement, load: ValueReader, type?: Type): Promise<unknown> {
  switch (element.namespace === BEANS ? element.name : 'bean') {
    case 'value':
      element.check({ attributes: ['type'], text: true });
      return load.textValue(element, element.text, (await typeIn(element, 'type', load)) ?? type);
    case 'null':
      element.check({});
      return null;
    case 'ref':
      return parseRef(element, load);
    case 'idref':
      element.check({ attributes: ['bean'] });
      return requireBean(element, 'bean', load);
    case 'list':
    case 'array':
      return parseItems(element, load);
    case 'set':
      return new Set(await parseItems(element, load));
    case 'map':
      return parseMap(element, load);
    case 'props':
      return parseProps(element, load);
    case 'bean': {
      const definition = await load.handle(element, 'parse');
      if (definition) return innerBean(Object.assign(definition, { source: definition.source ?? element.source }));
    }
  }
  throw element.error(`<${element.label}> gives no value, so it cannot stand here.`, 'UNKNOWN_ELEMENT');
}

function parseRef(element: XmlElement, load: ValueReader): unknown {
  element.check({ attributes: ['bean', 'local', 'parent'] });
  const [attribute, ...others] = element.attributes;
  if (attribute === undefined || others.length > 0) throw element.error("<ref> needs one of 'bean' or 'parent'.");
  if (attribute.name !== 'parent') return referenceTo(attribute, attribute.value, load);
  const [name, { parent }] = [element.required('parent'), load.context];
  if (parent === undefined) throw element.error(`<ref parent="${name}"> needs a context that has a parent.`);
  return computed(() => element.attempt(() => parent.getBean(name)));
}

async function parseItems(element: XmlElement, load: ValueReader): Promise<unknown[]> {
  element.check({ attributes: ['value-type', 'merge'], children: VALUE_CHILDREN, foreign: 'children' });
  const type = (await typeIn(element, 'value-type', load)) ?? String;
  const items: unknown[] = [];
  for (const child of contentOf(element)) items.push(await parseValue(child, load, type));
  return items;
}

async function parseMap(element: XmlElement, load: ValueReader): Promise<Map<unknown, unknown>> {
  element.check({ attributes: ['key-type', 'value-type', 'merge'], children: ['entry', 'description'] });
  const keyType = (await typeIn(element, 'key-type', load)) ?? String;
  const valueType = (await typeIn(element, 'value-type', load)) ?? String;
  const map = new Map<unknown, unknown>();
  for (const entry of contentOf(element)) {
    const attributes = ['key', 'key-ref', 'value', 'value-ref', 'value-type'];
    entry.check({ attributes, children: ['key', ...VALUE_CHILDREN], foreign: 'children' });
    const keys = entry.children.filter(({ name }) => name === 'key');
    for (const key of keys) key.check({ children: VALUE_CHILDREN, foreign: 'children' });
    const values = contentOf(entry).filter((child) => !keys.includes(child));
    map.set(
      await heldValue(entry, load, keyType, ['key', 'key-ref'], keys.flatMap(contentOf)),
      await heldValue(
        entry,
        load,
        (await typeIn(entry, 'value-type', load)) ?? valueType,
        ['value', 'value-ref'],
        values,
      ),
    );
  }
  return map;
}

function parseProps(element: XmlElement, load: ValueReader): Record<string, unknown> {
  element.check({ attributes: ['merge'], children: ['prop', 'description'] });
  return Object.fromEntries(
    contentOf(element).map((prop) => {
      prop.check({ attributes: ['key'], text: true });
      return [prop.required('key'), load.textValue(prop, prop.text, String)];
    }),
  );
}
