import { isBuiltin } from 'node:module';
import { fileURLToPath } from 'node:url';
import { beanNameOf, identifiesBean } from '../../container/index.js';
import { toPath } from '../../context/index.js';
import { isSecretKey, MASK } from '../../environment/index.js';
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
  notAType,
  optionsOf,
  simpleName,
  staticMembersOf,
} from '../../metadata/index.js';
import { moduleUrl } from '../../runtime/index.js';
import { findPackage } from './packages.js';

type Test<Options> = (options: Options, context: ConfigurationContext, element: AnnotatedElement) => ConditionOutcome;

function conditional<Options, Args extends unknown[]>(
  name: string,
  options: (...args: Args) => Options,
  test: Test<Options>,
): Annotation<Options, Args> {
  return createAnnotation<Options, Args>(`beanweave.${name}`, {
    targets: ['class', 'method'],
    takesClass: true,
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
  const returns =
    declared ?? [...membersOf(type), ...staticMembersOf(type)].find((each) => each.name === member)?.returns;
  return identifiesBean(returns) ? [name, returns] : [name];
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

/** Only if each of these packages is installed. None is loaded. */
export const ConditionalOnPackage: Annotation<{ readonly names: readonly string[] }, [string, ...string[]]> =
  conditional(
    'ConditionalOnPackage',
    (first: string, ...others: string[]) => {
      const names = [first, ...others];
      for (const name of names)
        if (typeof name !== 'string') throw notAType('An argument of @ConditionalOnPackage', name, 'a name');
      return { names };
    },
    ({ names }, { cwd }) => {
      // The application may run in a folder that has only its configuration.
      const places = [toPath('.', cwd), fileURLToPath(new URL('.', moduleUrl(import.meta.url)))];
      const missing = names.filter((name) => !isBuiltin(name) && !places.some((place) => findPackage(name, place)));
      const match = missing.length === 0;
      return { match, message: match ? `found ${names.join(', ')}` : `did not find ${missing.join(', ')}` };
    },
  );
