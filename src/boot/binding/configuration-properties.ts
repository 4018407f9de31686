import { isPlainObject, isSecretKey, MASK, maskSecrets, readAsProperty } from '../../environment/index.js';
import {
  BeanweaveError,
  Component,
  createAnnotation,
  findAnnotation,
  Import,
  type Annotation,
  type BeanFactory,
  type BeanPostProcessor,
  type Class,
  type Environment,
  type ImportBeanDefinitionRegistrar,
} from '../../index.js';
import { checkKeys, classOf, isObject, notAType } from '../../metadata/index.js';
import { andThen, isSchema, pathOf, validateText, type SchemaIssue, type StandardSchema } from '../../runtime/index.js';
import { Binder, describeLeaf } from './binder.js';
import { branchAt } from './property-tree.js';
import { fieldsOf, shapeOfSchema } from './shape.js';

export interface ConfigurationPropertiesOptions {
  /** Checks the bound fields. They then get what it makes of them. */
  readonly schema?: StandardSchema;
}

type Settings = ConfigurationPropertiesOptions & { readonly prefix: string };
type Arguments = [prefix: string, options?: ConfigurationPropertiesOptions];

const withBinder = new WeakSet<BeanFactory>();

/** Has a factory bind its `@ConfigurationProperties` beans, ahead of their init methods. */
export function registerBinder(factory: BeanFactory, environment: Environment): void {
  if (!withBinder.has(factory)) factory.addBeanPostProcessor(new PropertiesProcessor(factory, environment));
  withBinder.add(factory);
}

const registrar: ImportBeanDefinitionRegistrar = {
  registerBeanDefinitions: (_importer, factory, { environment }) => registerBinder(factory, environment),
};

/** Binds the properties under a prefix to the fields of a component, or of what a `@Bean` method returns. */
export const ConfigurationProperties: Annotation<Settings, Arguments> = createAnnotation(
  'beanweave.ConfigurationProperties',
  {
    targets: ['class', 'method'],
    repeatable: false,
    maxArguments: 2,
    options(...[prefix, options = {}]: Arguments): Settings {
      if (typeof prefix !== 'string') throw notAType('The argument of @ConfigurationProperties', prefix, 'a prefix');
      checkKeys('The second argument of @ConfigurationProperties', options, ['schema']);
      if ('schema' in options && !isSchema(options.schema))
        throw notAType("The 'schema'", options.schema, 'a Standard Schema');
      return { ...options, prefix };
    },
    composedOf: [Component, Import(registrar)],
  },
);

class PropertiesProcessor implements BeanPostProcessor {
  readonly #factory: BeanFactory;
  readonly #environment: Environment;

  constructor(factory: BeanFactory, environment: Environment) {
    this.#factory = factory;
    this.#environment = environment;
  }

  appliesTo(type: Class, name: string): boolean {
    return this.#settingsOf(type, name) !== undefined;
  }

  postProcessBeforeInitialization(bean: object, name: string): void | Promise<void> {
    const { prefix, schema } = this.#settingsOf(classOf(bean), name)!;
    const binder = new Binder(this.#environment, this.#factory.log, schema !== undefined);
    binder.bindInstance(
      bean,
      branchAt(this.#environment.allSources(), prefix),
      schema ? shapeOfSchema(schema) : Object,
      [],
    );
    if (schema === undefined) return;
    const values = Object.fromEntries([...fieldsOf(bean).keys()].map((field) => [field, Reflect.get(bean, field)]));
    return andThen(validateText(schema, values, readAsProperty), (verdict) => {
      if (verdict.issues === undefined)
        return void setFields(bean, Object.entries(overlay(values, verdict.value) ?? {}));
      const lines = verdict.issues.map((issue) => `  ${describeIssue(issue, prefix, binder)}`);
      const message = [`The properties under '${prefix}' are not valid:`, ...lines].join('\n');
      throw new BeanweaveError('INVALID_PROPERTIES', maskSecrets(message, this.#environment.allSources()));
    });
  }

  #settingsOf(type: Class, name: string): Settings | undefined {
    const isDefined = this.#factory.containsBeanDefinition(name);
    const onDefinition = isDefined ? this.#factory.findAnnotationOnBean(name, ConfigurationProperties) : undefined;
    return onDefinition ?? findAnnotation(ConfigurationProperties, type);
  }
}

function describeIssue(issue: SchemaIssue, prefix: string, { leaves }: Binder): string {
  const path = pathOf(issue);
  const key = [prefix, ...path].filter(Boolean).join('.');
  // An item of a list that was written on one line has the origin of the list.
  const leaf = leaves?.get(path.join('.')) ?? leaves?.get(path.slice(0, -1).join('.'));
  // Some libraries quote what they were given.
  const message = isSecretKey(key) ? issue.message.replace(/"[^]*"/, MASK) : issue.message;
  return `${leaf === undefined ? `'${key}'` : describeLeaf(leaf)}: ${message}`;
}

// A schema leaves out the keys that it does not list, and gives plain objects in place of instances that have methods.
function overlay(current: unknown, valid: unknown): unknown {
  if (Array.isArray(current) && Array.isArray(valid) && current.length === valid.length) {
    return valid.map((item, at) => overlay(current[at], item));
  }
  if (current === valid || !isObject(current) || !isPlainObject(valid)) return valid;
  const changes = Object.entries(valid).map(
    ([name, value]) =>
      [name, overlay(Object.hasOwn(current, name) ? Reflect.get(current, name) : undefined, value)] as const,
  );
  if (isPlainObject(current)) return { ...current, ...Object.fromEntries(changes) };
  // A value such as a URL or a Duration, which the schema has turned into something else.
  if (Object.keys(current).length === 0 || Object.isFrozen(current)) return valid;
  return setFields(current, changes);
}

function setFields(instance: object, fields: readonly (readonly [string, unknown])[]): object {
  for (const [name, value] of fields) {
    if (name !== '__proto__' && value !== Reflect.get(instance, name)) Reflect.set(instance, name, value);
  }
  return instance;
}
