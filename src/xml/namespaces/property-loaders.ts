import { Dependency, InnerBean } from '../../container/index.js';
import { MapPropertySource, type BeanDefinition } from '../../index.js';
import { describeValue, didYouMean, isClass, methodOf } from '../../metadata/index.js';
import { namesOf, parseBean } from '../bean-element.js';
import { parseCollection } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { entriesOf, LoaderSettings, type Written } from './loader-settings.js';

const LOADER = {
  location: 'location',
  'file-encoding': 'fileEncoding',
  'ignore-resource-not-found': 'ignoreResourceNotFound',
  'local-override': 'localOverride',
};
const CONFIGURER = {
  ...LOADER,
  'ignore-unresolvable': 'ignoreUnresolvablePlaceholders',
  order: 'order',
  'system-properties-mode': 'systemPropertiesModeName',
  'trim-values': 'trimValues',
  'null-value': 'nullValue',
  'value-separator': 'valueSeparator',
};
const SYNTAX = { placeholderPrefix: '${', placeholderSuffix: '}', valueSeparator: ':' };
const MODES = ['NEVER', 'FALLBACK', 'OVERRIDE', 'ENVIRONMENT'];
const BEAN_CLASSES =
  /^(?:org\.springframework\.[a-z.]+)?(PropertyPlaceholderConfigurer|PropertySourcesPlaceholderConfigurer|PropertiesFactoryBean)$/;

/** Stands for a configurer among the beans, so that others can depend on it. */
class PlaceholderConfigurer {}

/** `<context:property-placeholder>`. */
export function parsePlaceholder(element: XmlElement, load: XmlLoad): void {
  element.check({ attributes: [...Object.keys(CONFIGURER), 'properties-ref'] });
  const source = element.node('properties-ref');
  addConfigurer(element, load, {
    ...attributesOf(element, load, CONFIGURER),
    properties: source && load.referenceTo(source, source.value),
  });
}

/** `<util:properties>`. */
export async function parseProperties(element: XmlElement, load: XmlLoad): Promise<BeanDefinition> {
  const properties = await parseCollection(element, load, ['id', 'scope', ...Object.keys(LOADER)]);
  return propertiesBean(element, load, { ...attributesOf(element, load, LOADER), properties });
}

/** A `<bean>` of one of Spring's classes that do the same. Gives nothing for any other. */
export function parsePropertiesBean(element: XmlElement, load: XmlLoad): Promise<BeanDefinition | void> | undefined {
  const name = element.node('class')?.value.trim() ?? '';
  const kind = BEAN_CLASSES.exec(name)?.[1];
  if (kind === undefined) return undefined;
  const own = load.classes.given.get(name);
  const isOwn =
    isClass(own) && (kind === name || (methodOf(own, 'postProcessBeanFactory') ?? methodOf(own, 'getObject')));
  return isOwn ? undefined : parseLoaderBean(element, load, kind);
}

async function parseLoaderBean(element: XmlElement, load: XmlLoad, kind: string): Promise<BeanDefinition | void> {
  const checked = load.checks.texts.length;
  const {
    properties = {},
    args,
    parent,
    abstract,
    ...settings
  } = await parseBean(element, load, PlaceholderConfigurer);
  if (args ?? parent ?? abstract ?? settings.factoryMethod)
    throw element.error(
      `A ${kind} takes only properties: no arguments or factory method, and it is no parent or child.`,
    );
  const isFactory = kind === 'PropertiesFactoryBean';
  const more = isFactory ? [] : [...Object.keys(SYNTAX), 'systemPropertiesMode', 'searchSystemEnvironment'];
  const known = [...new Set([...Object.values(isFactory ? LOADER : CONFIGURER), 'locations', 'properties', ...more])];
  for (const key of Object.keys(properties)) {
    if (known.includes(key)) continue;
    throw element.error(
      `A ${kind} has no property '${key}' here.${didYouMean(key, known) || ` It takes: ${known.join(', ')}.`}`,
    );
  }
  // Their placeholders are resolved below, by the rules for locations.
  load.checks.texts.length = checked;
  if (isFactory) return { ...settings, class: undefined, ...propertiesBean(element, load, properties) };
  const mode = kind === 'PropertyPlaceholderConfigurer' ? 'FALLBACK' : undefined;
  addConfigurer(element, load, { systemPropertiesModeName: mode, ...properties });
  const names = namesOf(element);
  if (names.length === 0) return;
  const { beanFactory } = load.context;
  load.checkAtRefresh(element, () => {
    const child = beanFactory
      .getBeanDefinitionNames()
      .find((each) => names.includes(beanFactory.getMergedBeanDefinition(each).parent!));
    if (child !== undefined)
      throw new Error(`A ${kind} cannot be the parent of '${child}'. Give that the class itself.`);
  });
  return { class: PlaceholderConfigurer, aliases: settings.aliases, role: 'infrastructure', source: settings.source };
}

function attributesOf(element: XmlElement, load: XmlLoad, keys: Readonly<Record<string, string>>): Written {
  for (const node of element.eachAttribute())
    if (Object.hasOwn(keys, node.name)) load.checks.reportExpression(node, node.value);
  return Object.fromEntries(Object.entries(keys).map(([attribute, key]) => [key, element.node(attribute)?.value]));
}

/** Keeps the names of sources apart, where one line has several configurers. */
let inlineCount = 0;

function addConfigurer(element: XmlElement, load: XmlLoad, written: Written): void {
  const settings = new LoaderSettings(element, load, written);
  for (const [key, usual] of Object.entries(SYNTAX)) {
    const given = settings.text(key) ?? usual;
    if (given !== usual)
      throw element.error(`Placeholders are always written \${key:default}, so '${key}' cannot be '${given}'.`);
  }
  const named =
    settings.text('systemPropertiesMode') ?? settings.get<string>('systemPropertiesModeName', String) ?? 'ENVIRONMENT';
  const mode = MODES[Number(named)] ?? named.toUpperCase().replace('SYSTEM_PROPERTIES_MODE_', '');
  if (!MODES.includes(mode))
    throw element.error(`The mode must be one of ${MODES.join(', ')}, but is ${describeValue(named)}.`);
  const overrides = settings.get<boolean>('localOverride', Boolean) === true;
  const isAbove = mode === 'FALLBACK' || (mode === 'ENVIRONMENT' && overrides);
  const files = settings.files().toReversed();
  const held = written.properties;
  const isBean = held instanceof Dependency || held instanceof InnerBean;
  let local = isBean ? foreseen(held, settings, load) : held === undefined ? undefined : settings.inline(held);
  let own: { prefix: string; source: MapPropertySource } | undefined;
  const ownName = `${element.file}:${element.line} #${++inlineCount}`;
  const holder = isBean
    ? load.registerBean(element, undefined, {
        factory: (bean: unknown) => [bean],
        args: [held],
        role: 'infrastructure',
        lazy: true,
      })
    : undefined;
  const ignoresUnresolvable = settings.get<boolean>('ignoreUnresolvablePlaceholders', Boolean) === true;
  load.isLenient = (load.isLenient ?? true) && ignoresUnresolvable;
  load.placeholders.add(
    {
      order: settings.get<number>('order', Number) ?? Infinity,
      rank: mode === 'NEVER' ? 'instead' : isAbove ? 'above' : 'below',
      ignoresUnresolvable,
      hasOnlyFiles: held === undefined,
      trimsValues: settings.get<boolean>('trimValues', Boolean) === true,
      nullValue: settings.text('nullValue'),
      sources(prefix) {
        const read = files.flatMap((file) => settings.read(file, prefix));
        if (local === undefined) return read;
        if (own?.prefix !== prefix) own = { prefix, source: new MapPropertySource(prefix + ownName, local) };
        return overrides ? [own.source, ...read] : [...read, own.source];
      },
      ...(holder !== undefined && {
        async complete() {
          const [bean] = await load.context.beanFactory.getBeanAsync<[unknown]>(holder);
          local = element.attempt(() => settings.inline(bean));
          own = undefined;
        },
      }),
    },
    element,
  );
}

/** What a properties bean that has been read will hold, for the attributes that are resolved before any bean is made. */
function foreseen(
  held: Dependency | InnerBean,
  settings: LoaderSettings,
  load: XmlLoad,
): Map<string, unknown> | undefined {
  const read = load.placeholders.readers.get((held instanceof InnerBean ? held.definition.factory : held.target)!);
  try {
    return read && settings.inline(read());
  } catch {
    // It may need another bean or a later configurer. If it is at fault, the making of the bean says so.
    return undefined;
  }
}

// The files are read when the bean is made, since a location may need a placeholder of a later element.
function propertiesBean(element: XmlElement, load: XmlLoad, written: Written): BeanDefinition {
  const settings = new LoaderSettings(element, load, written);
  const factory = (held: unknown): object =>
    element.attempt(() => {
      const local = [...settings.inline(held)];
      const read = settings
        .files()
        .flatMap((file) => settings.read(file, '').toReversed())
        .flatMap(entriesOf);
      return Object.fromEntries(settings.get('localOverride', Boolean) ? [...read, ...local] : [...local, ...read]);
    });
  const held = written.properties ?? {};
  const isNamed = element.parent?.name === 'beans';
  for (const key of [factory, ...(isNamed ? namesOf(element) : [])])
    load.placeholders.readers.set(key, () => factory(held));
  return { factory, args: [held], role: 'infrastructure' };
}
