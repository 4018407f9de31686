import { MOST_ARGUMENTS } from '../container/index.js';
import type { BeanDefinition, Class } from '../index.js';
import { isClass } from '../metadata/index.js';
import { compileName } from '../pointcut/index.js';
import type { XmlReader } from './namespace-handler.js';
import { BEANS } from './parse-xml.js';
import { COLLECTIONS, contentOf, heldValue, requireBean, typeIn, VALUE_CHILDREN } from './values.js';
import type { XmlElement, XmlNode } from './xml-element.js';
import type { XmlLoad } from './xml-load.js';

const ATTRIBUTES = [
  'id',
  'name',
  'class',
  'parent',
  'abstract',
  'scope',
  'lazy-init',
  'autowire',
  'autowire-candidate',
  'depends-on',
  'primary',
  'init-method',
  'destroy-method',
  'factory-method',
  'factory-bean',
];
const CHILDREN = ['constructor-arg', 'property', 'qualifier', 'lookup-method', 'replaced-method', 'description'];

/** The bean's name, if it has one, and then its aliases. */
export function namesOf(element: XmlElement): string[] {
  return [...new Set([element.attribute('id') ?? [], element.list('name')].flat())];
}

export async function classIn(element: XmlElement, attribute: string, reader: XmlReader): Promise<Class> {
  const name = element.required(attribute);
  const type = await reader.resolveType(element.node(attribute)!, name);
  if (isClass(type)) return type;
  throw element.error(`'${name}' is an interface, and '${attribute}' takes a class.`, 'CLASS_NOT_FOUND');
}

/** Sets an argument, by index or name, or a property. One that is given twice is an error. */
export function putValue(
  definition: BeanDefinition,
  part: 'args' | 'properties',
  key: string,
  value: unknown,
  node: XmlNode,
): void {
  const values = (definition[part] ??= Object.create(null)) as Record<string, unknown>;
  const what = `The ${part === 'args' ? 'argument' : 'property'} '${key}'`;
  if (Object.hasOwn(values, key)) throw node.error(`${what} is given twice. Keep one.`);
  if (/[.[]/.test(key)) throw node.error(`${what} is a path. Set it on the bean that has it, or on an inner bean.`);
  values[key] = value;
}

export async function parseBean(element: XmlElement, load: XmlLoad): Promise<BeanDefinition> {
  element.check({ attributes: ATTRIBUTES, children: CHILDREN, foreign: 'children and attributes' });
  const definition = settingsOf(element);
  if (element.attribute('class') !== undefined) definition.class = await classIn(element, 'class', load);
  const additions = { node: element, args: [] as unknown[], merged: [] as string[] };
  for (const child of contentOf(element)) {
    if (child.namespace !== BEANS) await load.handle(child, 'decorate', definition);
    else if (child.name === 'constructor-arg') await addArgument(child, definition, additions.args, load);
    else if (child.name === 'property') await addProperty(child, definition, additions.merged, load);
    else if (child.name === 'qualifier') {
      child.check({ attributes: ['value', 'type'] });
      definition.qualifiers = [...(definition.qualifiers ?? []), child.attribute('value') ?? child.required('type')];
    } else addOverride(child, definition, load);
  }
  for (const attribute of element.attributes) {
    if (attribute.namespace !== '') await load.handle(attribute, 'decorateAttribute', definition);
  }
  load.drafts.completeLater(definition, additions);
  return definition;
}

/** The element and the attribute that decide a setting: its own, or the default of the nearest `<beans>` that has one. */
function deciding(element: XmlElement, name: string): [XmlElement, string] {
  const decides = (holder: XmlElement, attribute: string): boolean =>
    (holder.node(attribute)?.value.trim().toLowerCase() ?? 'default') !== 'default';
  if (decides(element, name)) return [element, name];
  for (let holder = element.parent; holder !== undefined; holder = holder.parent) {
    if (holder.name === 'beans' && decides(holder, `default-${name}`)) return [holder, `default-${name}`];
  }
  return [element, ''];
}

function flag(element: XmlElement, name: string): boolean | undefined {
  const [holder, attribute] = deciding(element, name);
  return holder.attribute(attribute, Boolean);
}

function settingsOf(element: XmlElement): BeanDefinition {
  const [autowirer, autowire] = deciding(element, 'autowire');
  const [initMethod, enforceInitMethod] = callback(element, 'init-method');
  const [destroyMethod, enforceDestroyMethod] = callback(element, 'destroy-method');
  const [name, ...aliases] = namesOf(element);
  const settings: BeanDefinition = {
    parent: element.attribute('parent'),
    abstract: element.attribute('abstract', Boolean),
    scope: element.attribute('scope'),
    lazy: flag(element, 'lazy-init'),
    autowire: autowirer.choice(autowire, ['no', 'byName', 'byType', 'constructor']),
    autowireCandidate: flag(element, 'autowire-candidate') ?? isDefaultCandidate(element, name),
    dependsOn: element.node('depends-on') && element.list('depends-on'),
    primary: element.attribute('primary', Boolean),
    factoryMethod: element.attribute('factory-method'),
    factoryBean: element.attribute('factory-bean'),
    aliases: aliases.length > 0 ? aliases : undefined,
    initMethod,
    enforceInitMethod,
    destroyMethod,
    enforceDestroyMethod,
    source: element.source,
  };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

/** A default is only for the beans that have such a method. */
function callback(element: XmlElement, name: string): [method?: string, isEnforced?: boolean] {
  const [holder, attribute] = deciding(element, name);
  const method = holder.attribute(attribute);
  if (method === undefined) return [];
  return method === '(inferred)' ? ['close', false] : [method, holder === element];
}

function isDefaultCandidate(element: XmlElement, name: string = ''): boolean | undefined {
  const [holder, attribute] = deciding(element, 'autowire-candidates');
  const patterns = holder.list(attribute);
  return patterns.length === 0 ? undefined : patterns.some((pattern) => compileName(pattern)(name));
}

async function addArgument(
  element: XmlElement,
  definition: BeanDefinition,
  unkeyed: unknown[],
  load: XmlLoad,
): Promise<void> {
  element.check({
    attributes: ['index', 'name', 'type', 'value', 'ref'],
    children: VALUE_CHILDREN,
    foreign: 'children',
  });
  const index = element.attribute('index', Number);
  if (index !== undefined && !(Number.isInteger(index) && index >= 0 && index < MOST_ARGUMENTS)) {
    throw element.error(`'index' must be a whole number from 0 to ${MOST_ARGUMENTS - 1}, but is ${index}.`);
  }
  // Java needs the type of a reference to pick among overloads. Here it matters only for text.
  const isText = element.node('value') !== undefined || contentOf(element)[0]?.name === 'value';
  const value = await heldValue(element, load, isText ? await typeIn(element, 'type', load) : undefined);
  const key = index ?? element.attribute('name');
  if (key === undefined) unkeyed.push(value);
  else putValue(definition, 'args', String(key), value, element);
}

async function addProperty(
  element: XmlElement,
  definition: BeanDefinition,
  merged: string[],
  load: XmlLoad,
): Promise<void> {
  element.check({ attributes: ['name', 'value', 'ref'], children: VALUE_CHILDREN, foreign: 'children' });
  const name = element.required('name');
  putValue(definition, 'properties', name, await heldValue(element, load, undefined), element);
  const collection = element.children.find((child) => child.namespace === BEANS && COLLECTIONS.includes(child.name));
  if (collection !== undefined && flag(collection, 'merge')) merged.push(name);
}

function addOverride(element: XmlElement, definition: BeanDefinition, load: XmlLoad): void {
  const [part, attribute] =
    element.name === 'lookup-method'
      ? (['lookupMethods', 'bean'] as const)
      : (['replacedMethods', 'replacer'] as const);
  // There are no overloads for an <arg-type> to choose among.
  element.check({ attributes: ['name', attribute], children: part === 'replacedMethods' ? ['arg-type'] : [] });
  definition[part] = { ...definition[part], [element.required('name')]: requireBean(element, attribute, load) };
}
