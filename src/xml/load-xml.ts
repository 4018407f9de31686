import { xmlSupport } from '../context/index.js';
import { ApplicationContext, type Type } from '../index.js';
import { checkKeys, isObject, notAType } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import type { NamespaceHandler } from './namespace-handler.js';
import { aopNamespace } from './namespaces/aop.js';
import { beansNamespace } from './namespaces/beans.js';
import { cacheNamespace } from './namespaces/cache.js';
import { contextNamespace } from './namespaces/context.js';
import { cNamespace, pNamespace } from './namespaces/shorthands.js';
import { taskNamespace } from './namespaces/task.js';
import { txNamespace } from './namespaces/tx.js';
import { utilNamespace } from './namespaces/util.js';
import { BEANS, SPRING } from './parse-xml.js';
import { XmlLoad } from './xml-load.js';

export interface LoadXmlOptions {
  /** The classes and interface tokens that the files name. A module's exports will do. */
  readonly classes?: Readonly<Record<string, unknown>> | ReadonlyMap<string, Type>;
  /** Handlers, by the URI of their namespace. */
  readonly namespaces?: Readonly<Record<string, NamespaceHandler>>;
}

const BUILT_IN: Readonly<Record<string, NamespaceHandler>> = {
  [BEANS]: beansNamespace,
  [`${SPRING}p`]: pNamespace,
  [`${SPRING}c`]: cNamespace,
  [`${SPRING}context`]: contextNamespace,
  [`${SPRING}aop`]: aopNamespace,
  [`${SPRING}tx`]: txNamespace,
  [`${SPRING}util`]: utilNamespace,
  [`${SPRING}cache`]: cacheNamespace,
  [`${SPRING}task`]: taskNamespace,
};

/** Registers the beans of the files in Spring's XML at a location, before the refresh. A relative path starts from the context's `cwd`. */
export async function loadXml(
  context: ApplicationContext,
  path: string | URL,
  options: LoadXmlOptions = {},
): Promise<void> {
  if (!(context instanceof ApplicationContext)) throw notAType('The first argument of loadXml()', context, 'a context');
  if (typeof path !== 'string' && !(path instanceof URL))
    throw notAType('The path of loadXml()', path, 'a path or a URL');
  checkKeys('The options of loadXml()', options, ['classes', 'namespaces']);
  context.expectState('loadXml', 'new');
  const read = new Set<string>();
  const load = await readAll(context, [path], options, read);
  context.addBeanFactoryPostProcessor(load.checks);
  if (load.isLenient) for (const file of load.files) load.placeholders.lenientFiles.add(file);
  for (const file of read) filesReadBy(context).add(file);
}

const filesRead = new WeakMap<ApplicationContext, Set<string>>();

function filesReadBy(context: ApplicationContext): Set<string> {
  return filesRead.get(context) ?? filesRead.set(context, new Set()).get(context)!;
}

// `@ImportResource` comes here during the refresh, when `addBeanFactoryPostProcessor` is closed.
xmlSupport.importResources ??= async (factory, locations, options) => {
  const context = factory.getBean(ApplicationContext);
  const load = await readAll(context, locations, options as LoadXmlOptions, filesReadBy(context));
  context.parts.factoryProcessors.push(load.checks);
};

async function readAll(
  context: ApplicationContext,
  locations: readonly (string | URL)[],
  options: LoadXmlOptions,
  read: Set<string>,
): Promise<XmlLoad> {
  const { classes = {}, namespaces = {} } = options;
  if (typeof classes !== 'object' || classes === null || Array.isArray(classes)) {
    throw notAType("The option 'classes'", classes, 'an object, such as { UserService }');
  }
  for (const [uri, handler] of Object.entries(namespaces)) {
    if (isObject(handler) && (handler.parse ?? handler.decorate ?? handler.decorateAttribute)) continue;
    throw notAType(`The handler of ${uri}`, handler, 'an object with parse(), decorate() or decorateAttribute()');
  }
  const load = new XmlLoad(
    context,
    isInstance(classes, Map<string, unknown>) ? classes : new Map(Object.entries(classes)),
    new Map(Object.entries({ ...BUILT_IN, ...namespaces })),
    read,
  );
  for (const location of locations) await load.read(String(location));
  await load.finish();
  return load;
}
