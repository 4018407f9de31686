import { dirname, join } from 'node:path';
import { findFiles, folderScan, readingsOf, statsOf, toPath, type Scan } from '../../context/index.js';
import type { Class } from '../../index.js';
import { classAnnotations, isSubtype, qualifiedName, statedName } from '../../metadata/index.js';
import type { NamespaceHandler, XmlReader } from '../namespace-handler.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { byName } from './by-name.js';
import { parsePlaceholder } from './property-loaders.js';

const NO_JMX = 'There is no JMX. Publish what you measure with OpenTelemetry, or from a controller.';

export const contextNamespace: NamespaceHandler = {
  parse: byName<[XmlLoad], void | Promise<void>>(
    {
      'component-scan': parseScan,
      'property-placeholder': parsePlaceholder,
      'load-time-weaver': parseWeaver,
      // Annotations are always read.
      'annotation-config': (element) => element.check({}),
    },
    {
      'property-override': 'Write ${...} in the properties to override, and use <context:property-placeholder>.',
      'spring-configured': 'To inject into an object that you made, pass it to beanFactory.autowireBean().',
      'mbean-export': NO_JMX,
      'mbean-server': NO_JMX,
    },
  ),
};

function parseWeaver(element: XmlElement, load: XmlLoad): void {
  element.check({ attributes: ['aspectj-weaving'] });
  // Spring's `autodetect` looks for an aop.xml. Here the element alone asks for weaving.
  if (element.choice('aspectj-weaving', ['on', 'off', 'autodetect']) !== 'off')
    load.context.parts.autoProxyCreator.weaves = true;
}

async function parseScan(element: XmlElement, reader: XmlReader): Promise<void> {
  element.check({
    attributes: ['base-package', 'use-default-filters', 'annotation-config'],
    children: ['include-filter', 'exclude-filter'],
  });
  if (element.attribute('annotation-config', Boolean) === false)
    throw element.error("Annotations are always read, so 'annotation-config' cannot be false.");
  const filters = await Promise.all(
    element.children.map(async (child) => ({ child, test: await parseFilter(child, reader) })),
  );
  const passes = (name: string, type: Class): boolean =>
    filters.some(({ child, test }) => child.name === name && test(type));
  const usesDefaults = element.attribute('use-default-filters', Boolean) !== false;
  const filter: Scan['filter'] = (type, isComponent) =>
    !passes('exclude-filter', type) && ((usesDefaults && isComponent) || passes('include-filter', type));
  // The commas inside a glob's braces do not end it.
  for (const place of element.required('base-package').match(/(?:\{[^{}]*\}|[^,;\s])+/g) ?? []) {
    const scan = scanOf(place, element, reader);
    // After the file's own beans, so that a class which it defines is not registered again.
    reader.afterLoad(element, () => reader.context.parts.configuration.scan({ ...scan, filter }));
  }
}

/** A glob, a folder, or a package, which is a folder with dots for slashes, and may have wildcards. */
function scanOf(place: string, element: XmlElement, reader: XmlReader): Scan {
  const here = dirname(element.file);
  const isPackage = !/^[.*]|[/\\{]|\.[cm]?[jt]sx?$/.test(place) && place.includes('.');
  const cwd = toPath('.', reader.context.cwd);
  if (!isPackage && /[*{]|\.[cm]?[jt]s$/.test(place.replace(/^classpath\*:/, ''))) {
    const reading = readingsOf(place, cwd, here).find(({ root, path }) => findFiles([path], root).length > 0);
    return { base: reading?.root ?? here, include: [reading?.path ?? place] };
  }
  const parts = place.split('.');
  const wild = isPackage && place.includes('*') ? parts.splice(parts.findIndex((part) => part.includes('*'))) : [];
  const folders = /^\.|[/\\:]/.test(place)
    ? [reader.resolvePath(element, place)]
    : [here, cwd].map((root) => join(root, ...parts));
  const found = folders.find((folder) => statsOf(folder)?.isDirectory());
  if (found !== undefined) return { ...folderScan(found), include: [[...wild, '**'].join('/')] };
  const hint = 'Write its path from this file, such as ./dist/app.';
  throw element.error(
    `There is no folder for '${place}' at ${[...new Set(folders)].join(' or ')}. ${hint}`,
    'SCAN_FAILED',
  );
}

async function parseFilter(element: XmlElement, reader: XmlReader): Promise<(type: Class) => boolean> {
  element.check({ attributes: ['type', 'expression'] });
  const expression = element.required('expression');
  element.required('type');
  const kind = element.choice('type', ['annotation', 'assignable', 'regex']);
  if (kind === 'regex') {
    const pattern = element.attempt(() => new RegExp(`^(?:${expression})$`));
    return (type) => pattern.test(qualifiedName(type)) || pattern.test(statedName(type));
  }
  if (kind === 'assignable') {
    const wanted = await reader.resolveType(element, expression);
    return (type) => isSubtype(type, wanted);
  }
  const name = expression.replace(/^org\.springframework\..*\./, 'beanweave.');
  return (type) =>
    classAnnotations(type).some(({ annotation }) => `.${annotation.annotationName}`.endsWith(`.${name}`));
}
