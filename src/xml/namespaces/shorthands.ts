import { putValue } from '../bean-element.js';
import type { NamespaceHandler } from '../namespace-handler.js';
import type { XmlLoad } from '../xml-load.js';

function shorthand(part: 'args' | 'properties'): NamespaceHandler {
  return {
    decorateAttribute(attribute, definition, reader: XmlLoad) {
      const name = attribute.name.replace(/-ref$/, '');
      const value =
        name === attribute.name
          ? reader.textValue(attribute, attribute.value)
          : reader.referenceTo(attribute, attribute.value);
      const key = name.replace(/-(.)/g, (_all, letter: string) => letter.toUpperCase());
      putValue(definition, part, part === 'args' ? key.replace(/^_(?=\d+$)/, '') : key, value, attribute);
    },
  };
}

/** `p:max-size="10"` and `p:pool-ref="pool"`. */
export const pNamespace: NamespaceHandler = shorthand('properties');

/** `c:size="10"`, `c:pool-ref="pool"` and, by position, `c:_0="10"`. */
export const cNamespace: NamespaceHandler = shorthand('args');
