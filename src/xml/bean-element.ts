import { MOST_ARGUMENTS, OPTION_KEYS } from '../container/index.js';
import { isPlainObject } from '../environment/index.js';
import type { BeanDefinition, Class } from '../index.js';
import { isClass } from '../metadata/index.js';
import { compileName } from '../pointcut/index.js';
import { valueBeans } from './collections.js';
import type { Additions } from './drafts.js';
import type { XmlReader } from './namespace-handler.js';
import { BEANS } from './parse-xml.js';
import { collectionIn, contentOf, heldValue, requireBean, typeIn, VALUE_CHILDREN } from './values.js';
import type { XmlElement, XmlNode } from './xml-element.js';
import type { XmlLoad } from './xml-load.js';

const ATTRIBUTES = [
  'id',
  'name',
  'class',
  'parent',
  'abstract',
  'scope',
  'singleton',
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
  const id = element.attribute('id');
  const names = id === undefined ? [] : [id];
  return element.node('name') === undefined ? names : [...new Set(names.concat(element.list('name')))];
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
  const values = (definition[part] ??= {}) as Record<string, unknown>;
  const what = `The ${part === 'args' ? 'argument' : 'property'} '${key}'`;
  if (Object.hasOwn(values, key)) throw node.error(`${what} is given twice. Keep one.`);
  if (/[.[]/.test(key)) throw node.error(`${what} is a path. Set it on the bean that has it, or on an inner bean.`);
  if (key !== '__proto__') values[key] = value;
  else Object.defineProperty(values, key, { value, enumerable: true, writable: true, configurable: true });
}

/** `type` stands in for the class that the element names. */
export async function parseBean(element: XmlElement, load: XmlLoad, type?: Class): Promise<BeanDefinition> {
  element.check({ attributes: ATTRIBUTES, children: CHILDREN, foreign: 'children and attributes' });
  const own = settingsOf(element);
  if (element.attribute('class') !== undefined) own.class = type ?? (await classIn(element, 'class', load));
  const additions: Additions = { args: [], merged: [] };
  const foreign: XmlElement[] = [];
  for (const child of contentOf(element)) {
    if (child.namespace !== BEANS) foreign.push(child);
    else if (child.name === 'constructor-arg') await addArgument(child, own, additions, load);
    else if (child.name === 'property') await addProperty(child, own, additions, load);
    else if (child.name === 'qualifier') {
      child.check({ attributes: ['value', 'type'] });
      ((own.qualifiers ??= []) as string[]).push(child.attribute('value') ?? child.required('type'));
    } else addOverride(child, own, load);
  }
  // As in Spring, a handler may give a changed copy, or a definition that wraps this one.
  let [definition, described] = [own, own];
  const decorate = async (node: XmlNode, hook: 'decorate' | 'decorateAttribute'): Promise<void> => {
    const given = replacementFor(definition, await load.handle(node, hook, definition), node);
    if (given.source === definition.source && definition === described) described = given;
    if (given !== definition) given.aliases ??= definition.aliases;
    definition = given;
  };
  for (const attribute of element.eachAttribute())
    if (attribute.namespace !== '') await decorate(attribute, 'decorateAttribute');
  for (const child of foreign) await decorate(child, 'decorate');
  load.drafts.complete(described, additions, element);
  return definition;
}

const MAKERS = ['class', 'factory', 'factoryBean', 'value', 'parent', 'abstract'];

// An arrow function that assigns to the definition gives what it assigned.
function replacementFor(definition: BeanDefinition, result: unknown, node: XmlNode): BeanDefinition {
  if (!isPlainObject(result) || result === definition) return definition;
  const held = Object.values(definition).concat(
    Object.values(definition.properties ?? {}),
    Object.values(definition.args ?? {}),
  );
  if (held.includes(result)) return definition;
  if (MAKERS.some((key) => key in result)) return result;
  if (![...OPTION_KEYS, 'args', 'properties'].some((key) => key in result)) return definition;
  throw node.error(
    `The handler of '${node.label}' gave part of a definition. Give all of it, as in { ...definition, lazy: true }.`,
  );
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

export function flag(element: XmlElement, name: string): boolean | undefined {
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
    scope: element.attribute('scope') ?? (element.attribute('singleton', Boolean) === false ? 'prototype' : undefined),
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
  const given: Record<string, unknown> = {};
  for (const key in settings) if (settings[key as never] !== undefined) given[key] = settings[key as never];
  return given;
}

/** A default is only for the beans that have such a method. */
function callback(element: XmlElement, name: string): [method?: string, isEnforced?: boolean] {
  const [holder, attribute] = deciding(element, name);
  const method = holder.attribute(attribute);
  if (method === undefined) return [];
  return method === '(inferred)' ? ['close', false] : [method, holder === element];
}

const candidateTests = new WeakMap<XmlElement, ((name: string) => boolean)[]>();

function isDefaultCandidate(element: XmlElement, name: string = ''): boolean | undefined {
  const [holder, attribute] = deciding(element, 'autowire-candidates');
  if (attribute === '') return undefined;
  if (!candidateTests.has(holder))
    candidateTests.set(
      holder,
      holder.list(attribute).map((each) => compileName(each)),
    );
  const tests = candidateTests.get(holder)!;
  return tests.length === 0 ? undefined : tests.some((matches) => matches(name));
}

async function addArgument(
  element: XmlElement,
  definition: BeanDefinition,
  additions: Additions,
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
  const value = await heldValue(element, load, typeIn(element, 'type'));
  if (collectionIn(element) ?? valueBeans.has(value as object)) load.collections.addArgument(value as object, element);
  const key = index ?? element.attribute('name');
  if (key === undefined) additions.args.push(value);
  else putValue(definition, 'args', String(key), value, element);
}

async function addProperty(
  element: XmlElement,
  definition: BeanDefinition,
  additions: Additions,
  load: XmlLoad,
): Promise<void> {
  element.check({ attributes: ['name', 'value', 'ref'], children: VALUE_CHILDREN, foreign: 'children' });
  const name = element.required('name');
  const value = await heldValue(element, load, undefined);
  putValue(definition, 'properties', name, value, element);
  const collection = collectionIn(element);
  if (collection ?? valueBeans.has(value as object)) load.collections.add(value as object, collection ?? element);
  if (collection?.namespace === BEANS && flag(collection, 'merge')) additions.merged.push(name);
}

function addOverride(element: XmlElement, definition: BeanDefinition, load: XmlLoad): void {
  const [part, attribute] =
    element.name === 'lookup-method'
      ? (['lookupMethods', 'bean'] as const)
      : (['replacedMethods', 'replacer'] as const);
  // There are no overloads for an <arg-type> to choose among.
  element.check({ attributes: ['name', attribute], children: part === 'replacedMethods' ? ['arg-type'] : [] });
  (definition[part] ??= Object.create(null))[element.required('name')] = requireBean(element, attribute, load);
}
