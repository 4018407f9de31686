import { classAnnotations } from '../../metadata/annotation-lookup.js';
import type { Annotation } from '../../metadata/annotation.js';
import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { simpleName } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { isClass, notAType, type Class } from '../../metadata/types.js';
import type { BeanOptions, ProxyMode } from './bean-definition.js';
import type { Scope as CustomScope } from '../bean-interfaces.js';
import type { AnnotationWithDeps, AutowiredAnnotation } from './checked-use.js';
import { Dependency, toDependency, type DependencyLike, type DependencyOptions } from './dependency.js';
import { checkBeanName, checkSettings, OPTION_KEYS } from './definition-checks.js';

export interface ComponentOptions extends BeanOptions {
  /** The bean's name. By default the class's, with a small first letter. */
  name?: string;
}

export interface AutowiredOptions extends DependencyOptions {
  /** The class or interface to inject. */
  readonly type?: DependencyLike;
  /** The name of the bean to inject. */
  readonly name?: string;
  /** `false` is the same as `optional: true`. */
  readonly required?: boolean;
  /** For a method, what to inject for each parameter. */
  readonly deps?: BeanOptions['deps'];
}

export type Stereotype = AnnotationWithDeps<ComponentOptions, [nameOrOptions?: string | ComponentOptions]>;
type Marker = Annotation<object, []>;

export const COMPONENT_KEYS: readonly string[] = ['name', ...OPTION_KEYS];

export const NAME_IN_OPTIONS: string = "Give one object, as in { name: 'users', lazy: true }.";

/** Checks the argument of `@Component`, or of an annotation like it. */
export function componentOptions(label: string, given: string | ComponentOptions = {}): ComponentOptions {
  const options = typeof given === 'string' ? { name: given } : given;
  checkSettings(`The argument of ${label}`, options, COMPONENT_KEYS);
  if (options.name !== undefined) checkBeanName(`The name in ${label}`, options.name);
  return options;
}

/** Marks a class as a bean for scanning, and says how to make it. */
export const Component: Stereotype = createAnnotation('beanweave.Component', {
  targets: ['class'],
  maxArguments: 1,
  insteadOfArguments: NAME_IN_OPTIONS,
  givesNoRole: true,
  options: (given?: string | ComponentOptions) => componentOptions('@Component', given),
});

/** Makes `@Component` by another name. */
export function stereotype(name: string, givesNoRole: boolean = false): Stereotype {
  return createAnnotation(`beanweave.${name}`, {
    targets: ['class'],
    maxArguments: 1,
    insteadOfArguments: NAME_IN_OPTIONS,
    givesNoRole,
    options: (given?: string | ComponentOptions) => componentOptions(`@${name}`, given),
    composedOf: (options) => [Component(options)],
  });
}

/** A `@Component` that holds business logic. */
export const Service: Stereotype = stereotype('Service', true);

/** A `@Component` that stores and fetches data. */
export const Repository: Stereotype = stereotype('Repository', true);

/** A `@Component` that handles requests. */
export const Controller: Stereotype = stereotype('Controller', true);

/** What `registerScope` takes. */
export type Scope = CustomScope;

/** The scope of a component or of a `@Bean` method's bean. */
export const Scope: Annotation<
  Pick<BeanOptions, 'scope' | 'proxyMode'>,
  [scope: string, options?: { proxyMode?: ProxyMode }]
> = createAnnotation('beanweave.Scope', {
  targets: ['class', 'method'],
  repeatable: false,
  maxArguments: 2,
  options(scope: string, options: { proxyMode?: ProxyMode } = {}) {
    checkSettings('The second argument of @Scope', options, ['proxyMode']);
    return { ...options, scope: checkBeanName('The argument of @Scope', scope) };
  },
});

/** On a bean: make it at its first use. On an injection point: inject a stand-in that finds the bean then. */
export const Lazy: Annotation<{ lazy: boolean }, [lazy?: boolean]> = createAnnotation('beanweave.Lazy', {
  repeatable: false,
  maxArguments: 1,
  options(lazy: boolean = true) {
    if (typeof lazy === 'boolean') return { lazy };
    throw new BeanweaveError(
      'INVALID_OPTION',
      `@Lazy takes true, false or nothing, but was given ${describeValue(lazy)}. Name the bean in @Autowired.`,
    );
  },
});

/** The bean to take when several have the wanted type. */
export const Primary: Marker = createAnnotation<object, []>('beanweave.Primary', {
  targets: ['class', 'method'],
  maxArguments: 0,
});

/** Names beans that start before this one and are destroyed after it. */
export const DependsOn: Annotation<{ names: string[] }, [name: string | readonly string[], ...more: string[]]> =
  createAnnotation('beanweave.DependsOn', {
    targets: ['class', 'method'],
    options: (...names: [string | readonly string[], ...string[]]) => ({
      names: names.flat().map((name) => checkBeanName('A name in @DependsOn', name)),
    }),
  });

/** On a bean: a further name to be picked by. On an injection point: picks by name, alias or qualifier. */
export const Qualifier: Annotation<{ value: string }, [value: string]> = createAnnotation('beanweave.Qualifier', {
  maxArguments: 1,
  insteadOfArguments: 'Write one @Qualifier for each name.',
  options: (value: string) => ({ value: checkBeanName('The argument of @Qualifier', value) }),
});

/** Injects a bean into a field, an accessor, a method or a parameter. Without an argument, by the declared type. */
export const Autowired: AutowiredAnnotation<AutowiredOptions, { dependency: Dependency; deps?: BeanOptions['deps'] }> =
  createAnnotation('beanweave.Autowired', {
    targets: ['field', 'accessor', 'method', 'parameter'],
    repeatable: false,
    maxArguments: 1,
    insteadOfArguments: 'Give one object, as in @Autowired({ type: Mailer, optional: true }).',
    takesClass: true,
    options(...args: [what?: DependencyLike | AutowiredOptions]) {
      const what = args[0] as AutowiredOptions;
      if (what == null || classOf(what) !== Object) return { dependency: dependencyArgument('@Autowired', args) };
      checkKeys('The argument of @Autowired', what, [
        'type',
        'name',
        'qualifier',
        'required',
        'optional',
        'lazy',
        'deps',
      ]);
      const { type, name, required, deps, ...traits } = what;
      checkSettings('The argument of @Autowired', { deps, lazy: traits.lazy }, OPTION_KEYS);
      if (required === false) traits.optional = true;
      if ('type' in what) {
        const qualified = name === undefined ? traits : { qualifier: name, ...traits };
        return { dependency: toDependency("The 'type' of @Autowired", type, qualified), deps };
      }
      return { dependency: new Dependency(name, traits), deps };
    },
  });

/** Overrides a method so that each call gives a bean. Without an argument, one of the declared return type. */
export const Lookup: Annotation<{ dependency: Dependency }, [what?: DependencyLike]> = createAnnotation(
  'beanweave.Lookup',
  {
    targets: ['method'],
    repeatable: false,
    maxArguments: 1,
    takesClass: true,
    options: (...args: [what?: DependencyLike]) => ({ dependency: dependencyArgument('@Lookup', args) }),
  },
);

// An argument that is there but undefined is a class that a circular import has not defined yet.
function dependencyArgument(label: string, args: readonly unknown[]): Dependency {
  return args.length === 0 ? new Dependency(undefined, {}) : toDependency(`The argument of ${label}`, args[0]);
}

/** Runs once the bean has all its dependencies. It may be async. */
export const PostConstruct: Marker = createAnnotation<object, []>('beanweave.PostConstruct', {
  targets: ['method'],
  maxArguments: 0,
});

/** Runs when the bean is destroyed. It may be async. */
export const PreDestroy: Marker = createAnnotation<object, []>('beanweave.PreDestroy', {
  targets: ['method'],
  maxArguments: 0,
});

/** One setting of a class, which may be a component several times over, with the setting in any of them. */
export function componentSetting<Key extends keyof ComponentOptions>(type: Class, key: Key): ComponentOptions[Key] {
  const uses = classAnnotations(type);
  for (let at = 0; at < uses.length; at++) {
    const { annotation, options } = uses[at]!;
    const value = annotation === Component ? (options as ComponentOptions)[key] : undefined;
    if (value !== undefined) return value;
  }
  return undefined;
}

/** The name that a class is registered under: its `@Component`'s, or else `userService` for `UserService`. */
export function beanNameOf(type: Class): string {
  if (!isClass(type)) throw notAType('A class to register', type, 'a class');
  const name = componentSetting(type, 'name');
  if (name !== undefined) return name;
  const className = simpleName(type);
  if (className !== '') return decapitalize(className);
  throw new BeanweaveError(
    'INVALID_NAME',
    "A class without a name cannot name its bean. Use @Component('name') or registerBean('name', { class }).",
  );
}

/** As in Spring, a name that starts with two capitals, such as `URLParser`, stays as it is. */
export function decapitalize(name: string): string {
  const second = name.charAt(1);
  return !(second >= 'a' && second <= 'z') && /^\p{Lu}{2}/u.test(name)
    ? name
    : name.charAt(0).toLowerCase() + name.slice(1);
}
