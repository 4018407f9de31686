import { isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { beanNameOf, identifiesBean } from '../../container/index.js';
import { locate, toPath } from '../../context/index.js';
import { isPlainObject, isSecretKey, MASK } from '../../environment/index.js';
import {
  Bean,
  Conditional,
  createAnnotation,
  type AnnotatedElement,
  type Annotation,
  type BeanKey,
  type ConditionOutcome,
  type ConfigurationContext,
} from '../../index.js';
import {
  checkKeys,
  isType,
  membersOf,
  keyFor,
  recordedProduct,
  notAType,
  optionsOf,
  simpleName,
  staticMembersOf,
} from '../../metadata/index.js';
import { isInstance, moduleUrl } from '../../runtime/index.js';
import { findPackage } from './packages.js';

type Test<Options> = (options: Options, context: ConfigurationContext, element: AnnotatedElement) => ConditionOutcome;

interface Traits {
  readonly takesArguments?: boolean;
  readonly resolvesPlaceholders?: boolean;
}

export function conditional<Options, Args extends unknown[]>(
  name: string,
  options: (...args: Args) => Options,
  test: Test<Options>,
  { takesArguments = true, resolvesPlaceholders = false }: Traits = {},
): Annotation<Options, Args> {
  return createAnnotation<Options, Args>(`beanweave.${name}`, {
    targets: ['class', 'method'],
    ...(takesArguments ? { takesClass: true } : { maxArguments: 0 }),
    resolvesPlaceholders,
    options,
    composedOf: (given) => [
      Conditional((context, element) => {
        const { match, message } = test(given, context, element);
        return { match, message: `@${name} ${message}` };
      }),
    ],
  });
}

/** The name of the bean that a class or a `@Bean` method would give, and its type where that is known. */
export function providedBy({ type, member, annotations }: AnnotatedElement): BeanKey[] {
  if (member === undefined) return [beanNameOf(type), type];
  const { name = String(member), type: declared } = optionsOf(annotations, Bean) ?? {};
  const method = [...membersOf(type), ...staticMembersOf(type)].find((each) => each.name === member);
  const product = method && recordedProduct(type, member, method.isStatic);
  const made = method?.returns === Promise ? product?.type : (method?.returns ?? product?.type);
  const returns = declared ?? made;
  if (!identifiesBean(returns)) return [name];
  return [name, declared === undefined && product?.type === returns ? keyFor(product) : returns];
}

interface Keys {
  readonly keys: readonly BeanKey[];
}

function checkBeanKeys(annotation: string, keys: readonly BeanKey[]): Keys {
  for (const key of keys) {
    if (typeof key !== 'string' && !isType(key))
      throw notAType(`An argument of @${annotation}`, key, 'a type or a bean name');
  }
  return { keys };
}

function describeKeys(keys: readonly BeanKey[]): string {
  return keys.map((key) => (typeof key === 'string' ? `named '${key}'` : `of type ${simpleName(key)}`)).join(' or ');
}

/** Only if each of these beans, by type or by name, is defined by now. */
export const ConditionalOnBean: Annotation<Keys, [BeanKey, ...BeanKey[]]> = conditional(
  'ConditionalOnBean',
  (first: BeanKey, ...others: BeanKey[]) => checkBeanKeys('ConditionalOnBean', [first, ...others]),
  ({ keys }, { beanFactory }) => {
    const missing = keys.filter((key) => !beanFactory.containsBean(key));
    if (missing.length > 0) return { match: false, message: `found no bean ${describeKeys(missing)}` };
    return { match: true, message: `found ${keys.map((key) => `a bean ${describeKeys([key])}`).join(' and ')}` };
  },
);

/** Only if none of these beans is defined by now. On a `@Bean` method, and without arguments, its own bean counts too. */
export const ConditionalOnMissingBean: Annotation<Keys, BeanKey[]> = conditional(
  'ConditionalOnMissingBean',
  (...keys: BeanKey[]) => checkBeanKeys('ConditionalOnMissingBean', keys),
  (given, { beanFactory }, element) => {
    const own = providedBy(element);
    // A factory's type is often not known, but a user's bean of the very name can only be meant to take its place.
    const keys = given.keys.length === 0 ? own : [...given.keys, ...(element.member === undefined ? [] : [own[0]!])];
    const present = keys.find((key) => beanFactory.containsBean(key));
    if (present === undefined) return { match: true, message: `found no bean ${describeKeys(keys)}` };
    return { match: false, message: `found a bean ${describeKeys([present])}` };
  },
);

export interface PropertyConditionOptions {
  /** The value to have, in any case of letters. Without it, any value but `false` will do. */
  readonly havingValue?: string | number | boolean;
  readonly matchIfMissing?: boolean;
}

type PropertyCondition = PropertyConditionOptions & { readonly name: string; readonly prefix?: string };
type PropertyArguments = [name: string, options?: PropertyConditionOptions] | [options: PropertyCondition];

/** Only if a property is set, or has a certain value. */
export const ConditionalOnProperty: Annotation<PropertyCondition, PropertyArguments> = conditional(
  'ConditionalOnProperty',
  (...[first, second]: PropertyArguments): PropertyCondition => {
    const options = typeof first === 'string' ? { ...second, name: first } : first;
    checkKeys('The argument of @ConditionalOnProperty', options, ['name', 'prefix', 'havingValue', 'matchIfMissing']);
    if (typeof options.name === 'string') return options;
    throw notAType('The name in @ConditionalOnProperty', options.name, "a property's key");
  },
  ({ name, prefix, havingValue, matchIfMissing = false }, { environment }) => {
    const key = prefix ? `${prefix.replace(/\.$/, '')}.${name}` : name;
    const value = environment.getProperty(key)?.trim();
    if (value === undefined) return { match: matchIfMissing, message: `found no property '${key}'` };
    const equals = (other: unknown): boolean => value.toLowerCase() === String(other).toLowerCase();
    const match = havingValue === undefined ? !equals(false) : equals(havingValue);
    const shown = (text: unknown): string => (isSecretKey(key) ? MASK : `'${text}'`);
    const wanted = match || havingValue === undefined ? '' : `, not ${shown(havingValue)}`;
    return { match, message: `found that '${key}' is ${shown(value)}${wanted}` };
  },
);

type Names = [string, ...string[]];

function checkNames(annotation: string, names: Names): { readonly names: readonly string[] } {
  for (const name of names.length > 0 ? names : [undefined]) {
    if (typeof name !== 'string') throw notAType(`An argument of @${annotation}`, name, 'a name');
  }
  return { names };
}

function isInstalled(name: string, { cwd }: ConfigurationContext): boolean {
  // The application may run in a folder that has only its configuration.
  const places = [toPath('.', cwd), fileURLToPath(new URL('.', moduleUrl(import.meta.url)))];
  return isBuiltin(name) || places.some((place) => findPackage(name, place));
}

/** Matches if all of the things are there or, where none is wanted, if none is. */
function presence<T>(things: readonly T[], isWanted: boolean, isThere: (thing: T) => boolean): ConditionOutcome {
  const wrong = things.filter((thing) => isThere(thing) !== isWanted);
  const match = wrong.length === 0;
  return { match, message: `${match === isWanted ? 'found' : 'did not find'} ${(match ? things : wrong).join(', ')}` };
}

/** Only if each of these packages is installed. None is loaded. */
export const ConditionalOnPackage: Annotation<{ readonly names: readonly string[] }, Names> = conditional(
  'ConditionalOnPackage',
  (...names: Names) => checkNames('ConditionalOnPackage', names),
  ({ names }, context) => presence(names, true, (name) => isInstalled(name, context)),
);

/** Only if none of these packages is installed. */
export const ConditionalOnMissingPackage: Annotation<{ readonly names: readonly string[] }, Names> = conditional(
  'ConditionalOnMissingPackage',
  (...names: Names) => checkNames('ConditionalOnMissingPackage', names),
  ({ names }, context) => presence(names, false, (name) => isInstalled(name, context)),
);

type Location = string | URL;
type Locations = [Location, ...Location[]] | [{ readonly resources: Location | readonly Location[] }];

/** Only if there is a file or a folder at each of these locations, which may have placeholders. */
export const ConditionalOnResource: Annotation<{ readonly resources: readonly Location[] }, Locations> = conditional(
  'ConditionalOnResource',
  (...given: Locations) => {
    const resources = (isPlainObject(given[0]) ? [given[0].resources] : given).flat() as Location[];
    for (const each of resources.length > 0 ? resources : [undefined]) {
      if (typeof each === 'string' || isInstance(each, URL)) continue;
      throw notAType('An argument of @ConditionalOnResource', each, 'a path or a file: URL');
    }
    return { resources };
  },
  ({ resources }, { environment, cwd }) =>
    presence(resources, true, (each) => {
      const location = environment.resolvePlaceholders(String(each));
      // An empty one, as `${key:}` may leave, would be the working directory.
      return !/^(file:|classpath:)?$/.test(location) && locate(location, cwd).paths.length > 0;
    }),
  { resolvesPlaceholders: true },
);
