import type { BeanFactory } from '../../container/bean-factory.js';
import { beanNameOf, componentSetting, Lazy } from '../../container/definition/annotations.js';
import { isConstructed } from '../../container/definition/bean-definition.js';
import { nameIfLikelyPlain } from '../../container/registry/plain-component.js';
import { allOptionsOf, classAnnotations, describedMembers, optionsOf } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { BeanweaveError, messageOf } from '../../metadata/beanweave-error.js';
import { checkList } from '../../metadata/description-checks.js';
import { isSubtype } from '../../metadata/lineage.js';
import { compareRanks, rankOf, type Rank } from '../../metadata/ordering.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type Class } from '../../metadata/types.js';
import { callbacksOf, hasOwnCallback } from '../callback-names.js';
import { notableBeans } from '../defined-beans.js';
import { BeanMethodInterceptor, beanMethodsOf } from './bean-methods.js';
import { generatedName } from './bean-names.js';
import { ComponentScan, scanForComponents, type Scan } from './component-scan.js';
import {
  Conditional,
  conditionsIn,
  passesConditions,
  Profile,
  type AnnotatedElement,
  type ConditionEvaluation,
  type ConfigurationContext,
} from './conditions.js';
import { Bean, Configuration } from './configuration.js';
import { DeferredImportSelector, Import, resolveImport, type ImportHelper } from './imports.js';

interface Imported {
  readonly helper: ImportHelper;
  readonly importer: AnnotatedElement;
}

/** Turns `@Bean`, `@Import`, `@ComponentScan` and `@Conditional` into definitions. */
export class ConfigurationReader {
  readonly interceptor: BeanMethodInterceptor;
  readonly report: ConditionEvaluation[] = [];
  /** Who imported each `ImportAware` class. */
  readonly importers: Map<Class, AnnotatedElement> = new Map();
  readonly #context: ConfigurationContext;
  readonly #factory: BeanFactory;
  /** Classes with conditions. They have no definition yet, so that none sees itself and two can share a name. */
  readonly #waiting: Map<Class, string> = new Map();
  readonly #scanned: Set<Class> = new Set();
  /** The classes that have a definition or were refused one. Worked out only when a scan or an import asks. */
  #settled: Set<Class> | undefined;
  readonly #refused: Set<Class> = new Set();
  readonly #admitted: Set<string> = new Set();
  readonly #read: Set<string> = new Set();
  readonly #scansDone: Set<Scan> = new Set();
  readonly #deferred: Imported[] = [];
  /** The configurations that are registered and not yet read. */
  #found: readonly string[] = [];

  constructor(context: ConfigurationContext) {
    this.#context = context;
    this.#factory = context.beanFactory;
    this.#factory.state.registry.hasRoleByName = hasOwnCallback;
    this.interceptor = new BeanMethodInterceptor(this.#factory);
  }

  register(type: Class, givenName?: string): void {
    if (this.#scanned.size > 0 && this.#scanned.delete(type)) return;
    const likely = nameIfLikelyPlain(type);
    if (likely !== undefined && this.#factory.state.registry.addLikelyPlain(givenName ?? likely, type))
      return void this.#settled?.add(type);
    const name = givenName ?? beanNameOf(type);
    const annotations = classAnnotations(type);
    if (optionsOf(annotations, Conditional) && !this.#canTakeItsPlace(name, annotations)) this.#waiting.set(type, name);
    else this.#define(name, type);
  }

  async scan(scan: Scan): Promise<void> {
    const types = await scanForComponents(scan, this.#context.cwd, this.#context.beanFactory.log);
    this.#settled = undefined;
    for (const type of types) {
      if (this.#waiting.has(type) || this.#isSettled(type)) continue;
      this.register(type, scan.nameGenerator && generatedName(scan.nameGenerator, type, this.#factory));
      this.#scanned.add(type);
    }
  }

  /** Comes before any post-processor is made, so that one whose conditions fail never runs. */
  async prepare(): Promise<void> {
    this.#settled = undefined;
    this.#factory.state.registry.recheckPlain();
    this.#found = await this.#dropInactive();
  }

  /** Reads configurations until none is new: those without conditions, those with, then the deferred imports. */
  async read(mayHaveChanged: boolean): Promise<boolean> {
    if (mayHaveChanged) await this.prepare();
    const hadWork = this.#hasWork();
    for (; this.#hasWork(); this.#found = await this.#dropInactive()) {
      if (this.#found.length > 0) {
        const ranked = this.#found.map((name) => ({ name, rank: this.#factory.rankOfBean(name) }));
        for (const { name } of ranked.toSorted((a, b) => compareRanks(a.rank, b.rank))) await this.#readBean(name);
      } else if (this.#waiting.size > 0) {
        for (const [type, name] of this.#waiting) await this.#admit(type, name);
      } else {
        const rank = ({ helper }: Imported): Rank => rankOf(classOf(helper));
        for (const next of this.#deferred.splice(0).toSorted((a, b) => compareRanks(rank(a), rank(b)))) {
          await this.#readImports(next.importer, await this.#select(next));
        }
      }
    }
    return hadWork || mayHaveChanged;
  }

  #hasWork(): boolean {
    return this.#found.length + this.#waiting.size + this.#deferred.length > 0;
  }

  /** Removes the new definitions whose conditions fail, and gives the names of the configurations not yet read. */
  async #dropInactive(): Promise<string[]> {
    const configurations: string[] = [];
    for (const { name, definition } of notableBeans(this.#factory)) {
      if (!isConstructed(definition)) continue;
      const [type, { annotations }] = [definition.class!, definition];
      if (conditionsIn(annotations).length > 0 && !this.#admitted.has(name)) {
        if (!(await this.#passes(elementOf(type, annotations)))) {
          this.#remove(name, type);
          continue;
        }
        this.#admitted.add(name);
      }
      if (isConfiguration(type, annotations) && !this.#read.has(name)) configurations.push(name);
    }
    return configurations;
  }

  // A class whose profile is already active keeps its place in the order of registration. It is asked again at refresh.
  #canTakeItsPlace(name: string, annotations: readonly AnnotationUse[]): boolean {
    const profiles = allOptionsOf(annotations, Profile);
    if (profiles.length < conditionsIn(annotations).length || this.#factory.containsLocalBean(name)) return false;
    return profiles.every(({ expressions }) => this.#context.environment.matchesProfiles(...expressions));
  }

  #define(name: string, type: Class): void {
    this.#factory.registerBean(name, { class: type });
    this.#settled?.add(type);
  }

  #remove(name: string, type: Class): void {
    this.#factory.removeBeanDefinition(name);
    this.#refused.add(type);
  }

  #isSettled(type: Class): boolean {
    this.#settled ??= new Set(
      this.#factory.getBeanDefinitionNames().flatMap((name) => {
        const definition = this.#factory.getMergedBeanDefinition(name);
        return definition.abstract || definition.factoryMethod !== undefined ? [] : (definition.class ?? []);
      }),
    );
    return this.#settled.has(type) || this.#refused.has(type);
  }

  #passes(element: AnnotatedElement): Promise<boolean> {
    return passesConditions(element, this.#context, this.report);
  }

  async #admit(type: Class, name: string): Promise<void> {
    this.#waiting.delete(type);
    if (!(await this.#passes(elementOf(type, classAnnotations(type))))) return void this.#refused.add(type);
    this.#define(name, type);
    this.#admitted.add(name);
    await this.#readBean(name);
  }

  async #readBean(name: string): Promise<void> {
    if (this.#read.has(name) || !this.#factory.containsBeanDefinition(name)) return;
    this.#read.add(name);
    const { class: type, annotations } = this.#factory.getMergedBeanDefinition(name);
    if (type === undefined) return;
    const element = elementOf(type, annotations);
    for (const scan of allOptionsOf(element.annotations, ComponentScan)) {
      if (this.#scansDone.has(scan)) continue;
      this.#scansDone.add(scan);
      await this.scan(scan);
    }
    // An annotation on a @Bean method may be composed of an import.
    const uses = [...element.annotations, ...beanMethodsOf(type).flatMap(({ member }) => member.annotations)];
    const imports = allOptionsOf(uses, Import).flatMap((options) => options.imports);
    await this.#readImports(element, imports, () => this.#defineBeanMethods(name, element));
  }

  /** Registrars run last, so that they see what `beforeRegistrars` defines. */
  async #readImports(
    importer: AnnotatedElement,
    imports: readonly unknown[],
    beforeRegistrars?: () => Promise<void>,
  ): Promise<void> {
    const registrars: ImportHelper[] = [];
    const seen = new Set<unknown>();
    const visit = async (items: readonly unknown[]): Promise<void> => {
      for (const item of items) {
        if (seen.has(item)) continue;
        seen.add(item);
        const helper = resolveImport(`An import of ${importer.label}`, item);
        if (isClass(helper)) await this.#importClass(helper, importer);
        else if (helper.selectImports === undefined) registrars.push(helper);
        else if (isSubtype(classOf(helper), DeferredImportSelector)) this.#deferred.push({ helper, importer });
        else await visit(await this.#select({ helper, importer }));
      }
    };
    await visit(imports);
    await beforeRegistrars?.();
    for (const helper of registrars) {
      await ask({ helper, importer }, () => helper.registerBeanDefinitions!(importer, this.#factory, this.#context));
      this.#factory.clearMetadataCache();
      this.#settled = undefined;
    }
  }

  async #select(imported: Imported): Promise<readonly unknown[]> {
    const selected = await ask(imported, () => imported.helper.selectImports!(imported.importer, this.#context));
    return checkList(`What selectImports() gave for ${imported.importer.label}`, selected);
  }

  async #importClass(type: Class, importer: AnnotatedElement): Promise<void> {
    if (callbacksOf(type).includes('setImportMetadata')) this.#noteImporter(type, importer);
    if (this.#isSettled(type)) return;
    // Two libraries may each have a `Config`, and whoever imports them did not choose those names.
    const wanted = this.#waiting.get(type) ?? beanNameOf(type);
    const isChosen = this.#waiting.has(type) || componentSetting(type, 'name') !== undefined;
    const isTaken = (name: string): boolean =>
      this.#factory.containsLocalBean(name) || beanMethodsOf(type).some(({ beanName }) => beanName === name);
    let name = wanted;
    for (let count = 2; !isChosen && isTaken(name); count++) name = `${wanted}#${count}`;
    await this.#admit(type, name);
  }

  #noteImporter(type: Class, importer: AnnotatedElement): void {
    const earlier = this.importers.get(type);
    this.importers.set(type, importer);
    if (earlier === undefined || earlier.type === importer.type) return;
    this.#factory.log.finding(
      'no-effect',
      `${earlier.label} and ${importer.label} both import ${type.name}, whose setImportMetadata() is told only of ${importer.label}. Import it once.`,
    );
  }

  async #defineBeanMethods(configuration: string, { type, annotations }: AnnotatedElement): Promise<void> {
    const methods = beanMethodsOf(type);
    const settings = optionsOf(annotations, Configuration);
    if (settings !== undefined && settings.proxyBeanMethods !== false)
      this.interceptor.intercept(configuration, methods);
    const { lazy, role } = this.#factory.getMergedBeanDefinition(configuration);
    for (const { member, beanName, options } of methods) {
      const label = `${type.name}.${String(member.name)}`;
      const element = { type, member: member.name, label, annotations: member.annotations };
      if (conditionsIn(member.annotations).length > 0 && !(await this.#passes(element))) continue;
      const hasOwnLazy = optionsOf(member.annotations, Lazy) !== undefined;
      this.#factory.registerBean(beanName, {
        lazy: hasOwnLazy ? undefined : lazy,
        role,
        ...options,
        ...(member.isStatic ? { class: type } : { factoryBean: configuration }),
        factoryMethod: member.name,
        annotations: member.annotations,
        source: { file: `@Bean ${label}()` },
      });
    }
  }
}

// What a superclass scans and imports counts too, as its `@Bean` methods do. Its conditions do not.
function elementOf(type: Class, own: readonly AnnotationUse[]): AnnotatedElement {
  const inherited = classChain(type).slice(1).flatMap(classAnnotations);
  const annotations = [
    ...own,
    ...inherited.filter(({ annotation }) => annotation !== Conditional && annotation !== Profile),
  ];
  return { type, label: type.name, annotations };
}

function isConfiguration(type: Class, annotations: readonly AnnotationUse[]): boolean {
  const hasSuperclass = Object.getPrototypeOf(type) !== Function.prototype;
  const all = hasSuperclass ? elementOf(type, annotations).annotations : annotations;
  if (all.some(({ annotation }) => annotation === Import || annotation === ComponentScan)) return true;
  return describedMembers(type).some((member) => optionsOf(member.annotations, Bean) !== undefined);
}

async function ask<T>({ helper, importer }: Imported, work: () => T): Promise<Awaited<T>> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof BeanweaveError) throw cause;
    const message = `The import of ${classOf(helper).name} by ${importer.label} failed: ${messageOf(cause)}`;
    throw new BeanweaveError('IMPORT_FAILED', message, { cause });
  }
}
