import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { checkKeys, wrongOption } from '../../metadata/description-checks.js';
import { isClass, isType, notAType } from '../../metadata/types.js';
import type { BeanDefinition, BeanOptions } from './bean-definition.js';
import { describeSource } from '../errors.js';

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

const isName = (value: unknown): value is string => typeof value === 'string' && value !== '';
const isNameList = (value: unknown): boolean => Array.isArray(value) && value.every(isName);
const isTable = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);
const oneOf = (...words: string[]): Rule => [
  words.map(describeValue).join(' or '),
  (value) => words.includes(value as string),
];

const NAME: Rule = ['a name', isName];
const NAMES: Rule = ['an array of names', isNameList];
const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
const METHOD: Rule = ['the name of a method', (value) => isName(value) || typeof value === 'symbol'];
const LIST: Rule = ['an array', Array.isArray];
const TABLE: Rule = ['an object', isTable];

const OPTION_RULES: Record<keyof BeanOptions, Rule> = {
  deps: LIST,
  scope: NAME,
  proxyMode: oneOf('no', 'target-class', 'interfaces'),
  lazy: FLAG,
  primary: FLAG,
  dependsOn: ['a name or an array of names', (value) => isName(value) || isNameList(value)],
  aliases: NAMES,
  qualifiers: NAMES,
  autowireCandidate: FLAG,
  initMethod: METHOD,
  destroyMethod: METHOD,
};

const RULES: Record<keyof BeanDefinition, Rule> = {
  class: ['a class', isClass],
  factory: ['a function', (value) => typeof value === 'function'],
  value: ['anything', () => true],
  args: ['an array or an object', (value) => Array.isArray(value) || isTable(value)],
  properties: TABLE,
  ...OPTION_RULES,
  factoryMethod: METHOD,
  factoryBean: NAME,
  type: ['a class or an interface token', isType],
  enforceInitMethod: FLAG,
  enforceDestroyMethod: FLAG,
  parent: NAME,
  abstract: FLAG,
  autowire: oneOf('no', 'byName', 'byType', 'constructor'),
  lookupMethods: TABLE,
  replacedMethods: TABLE,
  annotations: LIST,
  role: oneOf('application', 'infrastructure'),
  source: TABLE,
};

/** The keys of `BeanOptions`. */
export const OPTION_KEYS: readonly string[] = Object.keys(OPTION_RULES);

const DEFINITION_KEYS = Object.keys(RULES);

/** The keys that say where a bean comes from, of which a definition has one. */
export function creatorsOf(definition: BeanDefinition): string[] {
  const creators = definition.class === undefined ? [] : ['class'];
  if (definition.factory !== undefined) creators.push('factory');
  if (definition.factoryBean !== undefined) creators.push('factoryBean');
  if (definition.value !== undefined || (creators.length === 0 && 'value' in definition)) creators.push('value');
  return creators;
}

export function checkBeanName(what: string, name: unknown): string {
  if (isName(name) && !name.startsWith('&')) return name;
  throw new BeanweaveError(
    'INVALID_NAME',
    `${what} must be a string that is not empty and does not start with '&', but is ${describeValue(name)}.`,
  );
}

/** Refuses unknown keys, and values of the wrong kind. */
export function checkSettings(what: string, settings: object, known: readonly string[]): void {
  if (areSound(settings, known)) return;
  checkKeys(what, settings, known);
  for (const key in settings) {
    const value: unknown = settings[key as keyof object];
    if (!accepts(key, value)) throw wrongOption(`${what}: '${key}'`, value, ...RULES[key as keyof BeanDefinition]);
  }
}

// It builds no text, which the usual settings have no use for.
function areSound(settings: object, known: readonly string[]): boolean {
  if (!isTable(settings)) return false;
  for (const key in settings) if (!known.includes(key) || !accepts(key, settings[key as keyof object])) return false;
  return true;
}

function accepts(key: string, value: unknown): boolean {
  return value === undefined || ((RULES[key as keyof BeanDefinition] as Rule | undefined)?.[1](value) ?? true);
}

export function checkDefinition(name: string, definition: BeanDefinition): void {
  if (areSound(definition, DEFINITION_KEYS) && creatorsOf(definition).length === 1) return;
  const source = definition?.source;
  const what = `The definition of '${name}'${source ? ` at ${describeSource(source)}` : ''}`;
  checkSettings(what, definition, DEFINITION_KEYS);
  const creators = creatorsOf(definition);
  if (creators.length > 1) throw invalidDefinition(`${what} has both ${creators.join(' and ')}. Keep one of them.`);
  if (creators.length > 0 || definition.parent !== undefined || definition.abstract) return;
  if ('class' in definition) throw notAType(`The class of '${name}'`, undefined, 'a class');
  throw invalidDefinition(`${what} does not say how to make the bean. Give it a class, a factory or a value.`);
}

export function invalidDefinition(message: string): BeanweaveError {
  return new BeanweaveError('INVALID_DEFINITION', message);
}
