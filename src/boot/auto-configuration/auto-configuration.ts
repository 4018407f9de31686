import { checkSettings } from '../../container/index.js';
import { CONFIGURATION_KEYS } from '../../context/index.js';
import {
  BeanweaveError,
  Configuration,
  createAnnotation,
  findAnnotation,
  type Annotation,
  type AnnotationWithDeps,
  type BeanFactory,
  type Class,
  type ConfigurationOptions,
} from '../../index.js';
import { checkList, compareRanks, isClass, isSlipFor, notAType, qualifiedName, rankOf } from '../../metadata/index.js';
import type { Log } from '../../runtime/index.js';

/** A class or, where it may not be installed, its simple or qualified name. */
export type ClassOrName = Class | string;

export interface AutoConfigurationOptions extends ConfigurationOptions {
  /** Auto-configurations that are to see this one's beans. */
  readonly before?: readonly ClassOrName[];
  /** Those whose beans this one is to see. */
  readonly after?: readonly ClassOrName[];
}

/** A configuration that a package lists in its `package.json`. It is read after all of the application's own. */
export const AutoConfiguration: AnnotationWithDeps<AutoConfigurationOptions> = createAnnotation(
  'beanweave.AutoConfiguration',
  {
    targets: ['class'],
    repeatable: false,
    maxArguments: 1,
    options(options: AutoConfigurationOptions = {}) {
      checkSettings('The argument of @AutoConfiguration', options, [...CONFIGURATION_KEYS, 'before', 'after']);
      checkClassesOrNames("The 'before' of @AutoConfiguration", options.before);
      checkClassesOrNames("The 'after' of @AutoConfiguration", options.after);
      return options;
    },
    composedOf: ({ before: _before, after: _after, ...options }) => [Configuration(options)],
  },
);

/** Ranks an auto-configuration, lowest first, where `before` and `after` do not. One without it has 0. */
export const AutoConfigureOrder: Annotation<{ readonly value: number }, [value: number]> = createAnnotation(
  'beanweave.AutoConfigureOrder',
  {
    targets: ['class'],
    repeatable: false,
    maxArguments: 1,
    options(value: number) {
      if (typeof value === 'number' && !Number.isNaN(value)) return { value };
      throw notAType('The argument of @AutoConfigureOrder', value, 'a number');
    },
  },
);

/** What was chosen for each context. */
export const selections: WeakMap<
  BeanFactory,
  { readonly chosen: readonly Class[]; readonly excluded: readonly Class[] }
> = new WeakMap();

export function checkClassesOrNames(what: string, list: readonly ClassOrName[] | undefined): void {
  for (const entry of checkList(what, list)) {
    if (typeof entry !== 'string' && !isClass(entry))
      throw notAType(`An entry of ${what}`, entry, 'a class or its name');
  }
}

export function isListed(type: Class, list: readonly ClassOrName[] = []): boolean {
  return list.some((entry) => entry === type || entry === type.name || entry === qualifiedName(type));
}

/** A name in `before` or `after` may be that of a package that is not installed, so only a slip makes a finding. */
export function reviewOrdering(types: readonly Class[], log: Log): void {
  const names = types.flatMap((type) => [type.name, qualifiedName(type)]);
  for (const type of types) {
    const { before = [], after = [] } = findAnnotation(AutoConfiguration, type) ?? {};
    for (const entry of [...before, ...after]) {
      if (typeof entry !== 'string' || names.includes(entry)) continue;
      const meant = names.find((name) => isSlipFor(entry, name));
      if (meant !== undefined)
        log.finding(
          'no-effect',
          `@AutoConfiguration on ${type.name} names '${entry}', which no package lists. Did you mean '${meant}'?`,
        );
    }
  }
}

/** By `before` and `after`, then by `@AutoConfigureOrder` and `@Order`, then as they were found. `last` come as late as they can. */
export function inOrder(types: readonly Class[], last: readonly Class[] = []): Class[] {
  const orderOf = (type: Class): number => findAnnotation(AutoConfigureOrder, type)?.value ?? 0;
  const tierOf = (type: Class): number => Number(last.includes(type));
  const ranked = types.toSorted(
    (a, b) => tierOf(a) - tierOf(b) || orderOf(a) - orderOf(b) || compareRanks(rankOf(a), rankOf(b)),
  );
  const precedes = (first: Class, second: Class): boolean =>
    isListed(second, findAnnotation(AutoConfiguration, first)?.before) ||
    isListed(first, findAnnotation(AutoConfiguration, second)?.after);
  const ordered = new Set<Class>();
  const visit = (type: Class, path: readonly Class[]): void => {
    if (path.includes(type)) {
      const cycle = [...path.slice(path.indexOf(type)), type].map(({ name }) => name).join(' after ');
      const message = `Auto-configurations each come after another: ${cycle}. Remove one 'before' or 'after'.`;
      throw new BeanweaveError('AUTO_CONFIGURATION_CYCLE', message);
    }
    if (ordered.has(type)) return;
    for (const other of ranked) if (other !== type && precedes(other, type)) visit(other, [...path, type]);
    ordered.add(type);
  };
  for (const type of ranked) visit(type, []);
  // One that is to follow them waits with them, and does not draw them ahead of the rest.
  const late: Class[] = [];
  for (const type of ordered) if (last.includes(type) || late.some((other) => precedes(other, type))) late.push(type);
  return [...[...ordered].filter((type) => !late.includes(type)), ...late];
}
