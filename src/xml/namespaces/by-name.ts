import { didYouMean } from '../../metadata/index.js';
import type { XmlElement } from '../xml-element.js';

/** One function that passes each element on to the one for its name. `refusals` says why others of Spring's are not read. */
export function byName<Rest extends unknown[], Result>(
  parsers: Readonly<Record<string, (element: XmlElement, ...rest: Rest) => Result>>,
  refusals: Readonly<Record<string, string>> = {},
): (element: XmlElement, ...rest: Rest) => Result {
  const names = Object.keys(parsers);
  return (element, ...rest) => {
    if (names.includes(element.name)) return parsers[element.name]!(element, ...rest);
    if (Object.hasOwn(refusals, element.name))
      throw element.error(`<${element.label}> is not supported. ${refusals[element.name]}`, 'UNKNOWN_ELEMENT');
    const hint = didYouMean(element.name, names) || ` Here, its namespace has: ${names.join(', ')}.`;
    throw element.error(`<${element.label}> is an unknown element.${hint}`, 'UNKNOWN_ELEMENT');
  };
}
