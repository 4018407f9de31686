import { BeanweaveError, type ApplicationListener, type BeanFactory, type Class } from '../index.js';
import { checkList, classOf, compareRanks, isWrittenAsClass, notAType, rankOf } from '../metadata/index.js';
import {
  FailureAnalyzer,
  PropertySourceLoader,
  type ApplicationContextInitializer,
  type EnvironmentPostProcessor,
} from './extension-points.js';

/** What takes part in a start from before there are beans, by the name of its option and of its key in `package.json`. */
export interface Extensions {
  readonly listeners: ApplicationListener[];
  readonly environmentPostProcessors: EnvironmentPostProcessor[];
  readonly initializers: ApplicationContextInitializer[];
  readonly failureAnalyzers: FailureAnalyzer[];
  readonly propertySourceLoaders: PropertySourceLoader[];
}

export type ExtensionKind = keyof Extensions;

const METHODS: Readonly<Record<ExtensionKind, readonly string[]>> = {
  listeners: ['onApplicationEvent'],
  environmentPostProcessors: ['postProcessEnvironment'],
  initializers: ['initialize'],
  failureAnalyzers: ['analyze'],
  propertySourceLoaders: ['getFileExtensions', 'load'],
};

export const EXTENSION_KINDS = Object.keys(METHODS) as readonly ExtensionKind[];

/** Makes an object with the methods of its kind from one that has them, from its class, or from its only method. */
export function toExtension(kind: ExtensionKind, what: string, given: unknown): object {
  const methods = METHODS[kind];
  const fits = (value: unknown): value is object =>
    methods.every((name) => typeof (value as Record<string, unknown> | undefined)?.[name] === 'function');
  let extension = given;
  if (typeof given === 'function') {
    if (fits(given.prototype) || isWrittenAsClass(given)) {
      extension = new (given as new () => unknown)();
    } else if (methods.length === 1) extension = { [methods[0]!]: (argument: unknown) => given(argument) };
  }
  if (fits(extension)) return extension;
  const calls = methods.map((name) => `${name}()`).join(' and ');
  if (isWrittenAsClass(given)) {
    const remedy = "Give it that or, of a module's several classes, name the right one after a #.";
    throw new BeanweaveError(
      'INVALID_TYPE',
      `${what} gives the class ${(given as Class).name}, which lacks ${calls}. ${remedy}`,
    );
  }
  throw notAType(what, given, `${methods.length === 1 ? 'a function, or ' : ''}a class or an object with ${calls}`);
}

export function extensionsIn(options: Partial<Record<ExtensionKind, readonly unknown[]>>): Extensions {
  return byKind((kind) =>
    checkList(`The option '${kind}'`, options[kind]).map((each) => toExtension(kind, `An entry of '${kind}'`, each)),
  );
}

/** By `@Order` and then as they were given. */
export function joinExtensions(...all: Extensions[]): Extensions {
  const byOrder = (a: object, b: object): number => compareRanks(rankOf(classOf(a)), rankOf(classOf(b)));
  return byKind((kind) => all.flatMap<object>((each) => each[kind]).toSorted(byOrder));
}

function byKind(listOf: (kind: ExtensionKind) => object[]): Extensions {
  return Object.fromEntries(EXTENSION_KINDS.map((kind) => [kind, listOf(kind)])) as unknown as Extensions;
}

/** Makes a finding of each bean that says it is an extension, since no bean is there in time to be one. */
export function reviewExtensionBeans(factory: BeanFactory, extensions: Extensions): void {
  const tokens = [
    ['failureAnalyzers', FailureAnalyzer],
    ['propertySourceLoaders', PropertySourceLoader],
  ] as const;
  for (const [kind, token] of tokens) {
    for (const name of factory.getBeanNamesForType(token)) {
      if (extensions[kind].some((each) => classOf(each) === factory.getType(name))) continue;
      const remedy = `List it in '${kind}', among the options of Application.run or under 'beanweave' in package.json.`;
      factory.log.finding(
        'no-effect',
        `The bean '${name}' is needed before there are beans, and is never asked. ${remedy}`,
      );
    }
  }
}
