import { allowWatching } from '../aop/index.js';
import { checkOptions, COUNT, type Rule } from '../aspects/option-checks.js';
import { componentOptions, stereotype, type DepsList, type Stereotype, type WithDeps } from '../container/index.js';
import {
  Component,
  Controller,
  createAnnotation,
  findAnnotation,
  type Annotation,
  type Class,
  type ComponentOptions,
  type UseIn,
} from '../index.js';
import {
  describedMembers,
  isAnnotation,
  isClass,
  isType,
  notAType,
  type AnnotationHost,
  type MemberName,
} from '../metadata/index.js';
import { isResolver, type ArgumentSpec } from './argument-resolver.js';

type OneOrMore<T> = T | readonly T[];

const MEDIA_TYPES: Rule = [
  "a media type such as 'text/csv', or an array of them",
  (value) => [value].flat().every((each) => typeof each === 'string' && /^[\w.+*-]+\/[\w.+*-]+ *(;.*)?$/.test(each)),
];
const STATUS: Rule = [
  'a status from 200 to 599',
  (value) => Number.isInteger(value) && Number(value) >= 200 && Number(value) < 600,
];

type ControllerArguments =
  [path?: string, options?: ComponentOptions] | [options: ComponentOptions & { path?: string }];

type ControllerSettings = { path: string; component: ComponentOptions };

/** The type of `@RestController`. */
export type RestControllerAnnotation = {
  <Deps extends DepsList, Place = never>(
    path: string,
    options: WithDeps<ComponentOptions, Deps>,
  ): UseIn<Place, ControllerSettings, Deps>;
  <Deps extends DepsList, Place = never>(
    options: WithDeps<ComponentOptions & { path?: string }, Deps>,
  ): UseIn<Place, ControllerSettings, Deps>;
} & Annotation<ControllerSettings, ControllerArguments>;

/** A component whose methods answer requests under a path. It takes the options of `@Component` too. */
export const RestController: RestControllerAnnotation = createAnnotation('beanweave.RestController', {
  targets: ['class'],
  repeatable: false,
  maxArguments: 2,
  options(...[first = '', second]: ControllerArguments) {
    if (first === null || Array.isArray(first)) throw notAType('The path of @RestController', first, 'text');
    const { path = '', ...component } = typeof first === 'string' ? { ...second, path: first } : first;
    if (typeof path !== 'string') throw notAType('The path of @RestController', path, 'text');
    return { path, component: componentOptions('@RestController', component) };
  },
  composedOf: ({ component }) => [Controller(component)],
});

export interface MappingOptions {
  /** What the method is given for each parameter. Without it, the request. */
  readonly args?: readonly ArgumentSpec[];
  /** The types of body that it takes. `image/*` is a range. */
  readonly consumes?: OneOrMore<string>;
  /** The types that it can answer with. */
  readonly produces?: OneOrMore<string>;
  /** 200 by default, or 204 when the method returns nothing. */
  readonly status?: number;
  /** In bytes, in place of `server.max-body-size`. */
  readonly bodyLimit?: number;
}

type MappingSettings = MappingOptions & { readonly path?: string };
type MappingArguments = [path?: string, options?: MappingOptions] | [options: MappingSettings];
type Mapping = Annotation<MappingSettings, MappingArguments>;

const MAPPING_RULES: Record<keyof MappingSettings, Rule> = {
  path: ['text', (path) => typeof path === 'string'],
  args: [
    "an array of resolvers, such as PathVariable('id')",
    (args) =>
      Array.isArray(args) &&
      args.every((each) => isResolver(each) || isType(each) || isAnnotation(each?.annotation ?? each)),
  ],
  consumes: MEDIA_TYPES,
  produces: [`${MEDIA_TYPES[0]}, without *`, (value) => MEDIA_TYPES[1](value) && !String(value).includes('*')],
  status: STATUS,
  bodyLimit: COUNT,
};

function mapping(name: string): Mapping {
  return createAnnotation(`beanweave.${name}`, {
    targets: ['method', 'field'],
    maxArguments: 2,
    options: (...[first, second]: MappingArguments) => (typeof first === 'object' ? first : { ...second, path: first }),
    check: (options) => checkOptions(options, MAPPING_RULES),
    whyIdle: whyUnserved,
  });
}

function whyUnserved(type: Class, member: MemberName, host: AnnotationHost): string | undefined {
  // Whoever sets the switch has thought of the server.
  const switches = ['server.enabled', 'main.web-application-type', 'spring.main.web-application-type'];
  if (host.hasBean('webServer') || switches.some((key) => host.property(key) !== undefined)) return undefined;
  const first = describedMembers(type).find(({ annotations }) =>
    annotations.some(({ annotation }) => Object.values<unknown>(MAPPINGS).includes(annotation)),
  );
  return first?.name === member
    ? "does nothing, nor does any other mapping of the class, since the context has no web server. Put @EnableWeb on a configuration class or, if none is wanted, set 'server.enabled' to false."
    : undefined;
}

/** Answers `GET`, and `HEAD`, at a path such as `/:id`. */
export const Get: Mapping = mapping('Get');
export const Post: Mapping = mapping('Post');
export const Put: Mapping = mapping('Put');
export const Patch: Mapping = mapping('Patch');
export const Delete: Mapping = mapping('Delete');

export const MAPPINGS: Readonly<Record<string, Mapping>> = {
  GET: Get,
  POST: Post,
  PUT: Put,
  PATCH: Patch,
  DELETE: Delete,
};

/** A component whose `@ExceptionHandler` methods serve every controller. */
export const ControllerAdvice: Stereotype = stereotype('ControllerAdvice');

type HandlerArguments = [errors: OneOrMore<Class>, options?: { readonly status?: number }];

/** Answers in place of a handler that threw such an error. The method gets the error and the request. */
export const ExceptionHandler: Annotation<{ errors: readonly Class[]; status?: number }, HandlerArguments> =
  createAnnotation('beanweave.ExceptionHandler', {
    targets: ['method'],
    maxArguments: 2,
    whyIdle: (type) =>
      (findAnnotation(Controller, type) ?? findAnnotation(ControllerAdvice, type))
        ? undefined
        : 'does nothing, since the class is no controller. Put @ControllerAdvice on it.',
    takesClass: true,
    options(...[given, options = {}]: HandlerArguments) {
      const errors = [given].flat();
      for (const error of errors)
        if (!isClass(error)) throw notAType('The argument of @ExceptionHandler', error, 'a class');
      checkOptions(options, { status: STATUS });
      return { ...options, errors };
    },
  });

type InterceptorArguments = [paths?: OneOrMore<string>, options?: { readonly exclude?: OneOrMore<string> }];

const PATTERNS: Rule = [
  "a pattern such as '/admin/**', or an array of them",
  (value) => [value].flat().every((each) => typeof each === 'string' && each.startsWith('/')),
];

/** Makes a component, or a `@Bean`, a `HandlerInterceptor` for the routes that match the patterns. By default for all. */
export const Interceptor: Annotation<{ paths: readonly string[]; exclude: readonly string[] }, InterceptorArguments> =
  createAnnotation('beanweave.Interceptor', {
    targets: ['class', 'method'],
    repeatable: false,
    protects: true,
    maxArguments: 2,
    options(...[paths = '/**', options = {}]: InterceptorArguments) {
      checkOptions({ ...options, paths }, { paths: PATTERNS, exclude: PATTERNS });
      return { paths: [paths].flat(), exclude: [options.exclude ?? []].flat() };
    },
    composedOf: [Component],
  });

// A stream that one of these returns must be looked after even while advice has it.
allowWatching([...Object.values(MAPPINGS), ExceptionHandler]);
