import { namesOf, parseBean } from '../bean-element.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import { BEANS } from '../parse-xml.js';
import { contentOf } from '../values.js';
import type { XmlElement } from '../xml-element.js';
import type { XmlLoad } from '../xml-load.js';
import { parsePropertiesBean } from './property-loaders.js';

const DEFAULTS = ['lazy-init', 'autowire', 'autowire-candidates', 'init-method', 'destroy-method', 'merge'];

/** `<beans>`, `<bean>`, `<import>` and `<alias>`. */
export const beansNamespace: NamespaceHandler = {
  parse(element, load: XmlLoad) {
    if (element.name === 'bean') return parsePropertiesBean(element, load) ?? parseBean(element, load);
    if (element.name === 'beans') return parseBeans(element, load);
    if (element.name === 'import') return parseImport(element, load);
    element.check({ attributes: ['name', 'alias'] });
    return load.drafts.add(element, element.required('alias'), element.required('name'));
  },
};

async function parseBeans(element: XmlElement, load: XmlLoad): Promise<void> {
  element.check({
    attributes: ['profile', ...DEFAULTS.map((name) => `default-${name}`)],
    children: ['bean', 'beans', 'import', 'alias', 'description'],
    foreign: 'children',
  });
  const profiles = element.attribute('profile');
  // A space separates profiles, except inside an expression.
  const expressions = profiles?.match(/[&|()]/.test(profiles) ? /[^,;]+/g : /[^,;\s]+/g);
  if (expressions && !load.context.environment.matchesProfiles(...expressions)) return;
  for (const child of contentOf(element)) {
    const definition = await load.handle(child, 'parse');
    if (definition)
      load.registerBean(child, child.namespace === BEANS ? namesOf(child)[0] : child.attribute('id'), definition);
  }
}

async function parseImport(element: XmlElement, load: XmlLoad): Promise<void> {
  element.check({ attributes: ['resource'] });
  await load.read(element.required('resource'), element);
}
