import { callbackOf } from '../../metadata/callback-of.js';
import { identityOf } from '../../metadata/type-identity.js';
import type { MemberName } from '../../metadata/types.js';
import { canGenerateCode, generateFunction, literal } from '../../runtime/code-generation.js';
import { creationFailure, needsAsyncStart, type BeanLocation } from '../errors.js';
import { selectAll, selectOne } from '../injection/candidates.js';
import { isResolvable, providerFor, standInFor } from '../injection/resolve.js';
import type { Source } from '../injection/sources.js';
import type { Wanted } from '../injection/wanted.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { isPending, workOf, type TransformingHook } from './callbacks.js';
import { isOptional, planOf, setterOf, type Assignment, type Plan } from './plan.js';
import { argumentsOf, recipeOf } from './recipe.js';

// Keeps the function small enough for the optimizing compiler, and this file's recursion shallow.
const MOST_BEANS = 100;

/** Thrown inside this file for a graph that only the scheduler can make. */
const UNFIT = Symbol('unfit');

interface Step {
  readonly location: BeanLocation;
  readonly callback: string | undefined;
}

/**
 * One function that makes a prototype and all the prototypes that it needs, with the singletons as constants. It does
 * what `makeBean` does. Gives nothing for a graph with scoped beans, factories or hooks around instantiation.
 */
export function compilePrototype(record: BeanRecord): (() => unknown) | undefined {
  if (!canGenerateCode()) return undefined;
  const writer = new CreationWriter();
  try {
    return writer.finish(writer.bean(record, []));
  } catch (error) {
    if (error === UNFIT) return undefined;
    throw error;
  }
}

class CreationWriter {
  readonly #lines: string[] = [];
  readonly #constants: unknown[] = [];
  readonly #steps: Step[] = [];
  #beans = 0;
  #variables = 0;

  finish(result: string): () => unknown {
    const steps = this.#steps;
    const fail = (at: number, error: unknown): unknown =>
      creationFailure(() => steps[at]!.location, steps[at]!.callback, error);
    const refusePending = (at: number, result: unknown, bean: unknown): void => {
      const pending = steps[at]!.callback?.startsWith('init') ? workOf(result, bean) : result;
      if (!isPending(pending, bean)) return;
      // Nobody is left to hear how it ends.
      pending.then(undefined, () => {});
      throw needsAsyncStart(steps[at]!.location);
    };
    const body = `${this.#constants.map((_, at) => `const c${at} = constants[${at}];`).join('\n')}
      return function createBean() {
        let step = 0, result;
        try {
          ${this.#lines.join('\n')}
          return ${result};
        } catch (error) {
          throw fail(step, error);
        }
      };`;
    const link = generateFunction<(...parts: unknown[]) => () => unknown>(['constants', 'fail', 'refusePending'], body);
    return link(this.#constants, fail, refusePending);
  }

  /** Writes the making of a bean, and gives the expression that then holds it. */
  bean(record: BeanRecord, outer: readonly string[]): string {
    if (record.isReady) return this.#constant(record.bean);
    const { merged, home } = record;
    const isPlain = merged.scope === 'prototype' && recipeOf(record).kind === 'class' && record.product === undefined;
    const isAutowired = merged.autowire === 'byName' || merged.autowire === 'byType';
    if (!isPlain || isAutowired || record.callsBack || ++this.#beans > MOST_BEANS) throw UNFIT;
    const plan = planOf(record, merged.class!);
    if (plan.processors.some(hooksInstantiation)) throw UNFIT;

    const location: BeanLocation = { path: [...outer, record.key], source: merged.source };
    for (const key of merged.dependsOn) this.bean(home.findByName(key) ?? unfit(), location.path);
    const args = argumentsOf(record, merged.class).map((source) => this.#value(record, source, location));
    this.#step(location, 'constructor');
    const raw = this.#variable(`new ${this.#constant(plan.instantiates)}(${args.join(', ')})`);
    const valuesOf = ({ sources }: Assignment): string[] =>
      sources.map((source) => this.#value(record, source, location, raw));
    for (const injection of plan.injections) this.#assign(raw, injection, valuesOf(injection), location);
    const values = plan.properties.map(valuesOf);
    plan.properties.forEach((property, at) => this.#assign(raw, property, values[at]!, location));
    return this.#initialize(record, plan, raw, location);
  }

  #initialize(record: BeanRecord, plan: Plan, raw: string, location: BeanLocation): string {
    const callIfPresent = (name: MemberName, callback: string, args: string[]): void => {
      this.#lines.push(`if (${this.#has(raw, name)}) {`);
      this.#call(raw, name, args, location, callback);
      this.#lines.push('}');
    };
    callIfPresent('setBeanName', 'method', [literal(record.name)]);
    callIfPresent('setBeanFactory', 'method', [this.#constant(record.home.factory)]);
    const bean = this.#variable(raw);
    this.#transform(record, plan, 'postProcessBeforeInitialization', bean, location);
    const called = new Set(plan.initMethods);
    for (const name of called) this.#call(raw, name, [], location, 'init method');
    if (!called.has('afterPropertiesSet')) callIfPresent('afterPropertiesSet', 'init method', []);
    const { initMethod, enforceInitMethod = true } = record.merged;
    if (initMethod !== undefined && !called.add('afterPropertiesSet').has(initMethod)) {
      if (enforceInitMethod) this.#call(raw, initMethod, [], location, 'init method');
      else callIfPresent(initMethod, 'init method', []);
    }
    this.#transform(record, plan, 'postProcessAfterInitialization', bean, location);
    return bean;
  }

  #transform(record: BeanRecord, plan: Plan, hook: TransformingHook, bean: string, location: BeanLocation): void {
    for (const processor of plan.processors) {
      if (processor[hook] === undefined) continue;
      this.#step(location, undefined);
      this.#lines.push(
        `result = ${this.#constant(processor)}.${hook}(${bean}, ${literal(record.name)});`,
        `if (result != null && result !== ${bean}) { refusePending(step, result, ${bean}); ${bean} = result; }`,
      );
    }
  }

  #assign(raw: string, assignment: Assignment, values: string[], location: BeanLocation): void {
    const { kind, member } = assignment;
    if (member === '__proto__') throw UNFIT;
    const isFound = values.map((value) => `${value} !== undefined`).join(' || ');
    this.#lines.push(isOptional(assignment) ? `if (${isFound}) {` : '{');
    if (kind === 'method') this.#call(raw, member, values, location, 'method');
    else {
      if (kind === 'property' && typeof member === 'string') {
        this.#lines.push(`if (${this.#has(raw, setterOf(member))}) {`);
        this.#call(raw, setterOf(member), values, location, 'method');
        this.#lines.push('} else');
      }
      this.#lines.push('{');
      this.#step(location, `assignment to ${String(member)}`);
      this.#lines.push(`${raw}[${this.#key(member)}] = ${values[0]}; }`);
    }
    this.#lines.push('}');
  }

  // The `in` is written out, so that the usual answer comes from an inline cache.
  #has(raw: string, method: MemberName): string {
    const key = this.#key(method);
    return `${key} in ${raw} && ${this.#constant(callbackOf)}(${raw}, ${key})`;
  }

  #call(raw: string, method: MemberName, args: string[], location: BeanLocation, role: string): void {
    this.#step(location, `${role} ${String(method)}()`);
    this.#lines.push(
      `result = ${raw}[${this.#key(method)}](${args.join(', ')});`,
      `if (result !== undefined) refusePending(step, result, ${raw});`,
    );
  }

  #value(holder: BeanRecord, source: Source, location: BeanLocation, raw: string = ''): string {
    switch (source.kind) {
      case 'constant':
        return this.#constant(source.value);
      case 'computed':
        this.#step(location, undefined);
        return this.#variable(`${this.#constant(source.compute)}(${raw})`);
      case 'inner':
        return this.bean(source.record, location.path);
      case 'collection': {
        const items = source.items.map((item) => this.#value(holder, item, location, raw));
        return this.#variable(`${this.#constant(source.assemble)}([${items.join(', ')}])`);
      }
      case 'bean':
        return this.#wanted(holder, source.wanted, location);
    }
  }

  #wanted({ home }: BeanRecord, wanted: Wanted, location: BeanLocation): string {
    const { key, shape } = wanted;
    if (shape === 'provider') return this.#variable(`${this.#constant(() => providerFor(home, wanted))}()`);
    if (shape === undefined && isResolvable(home, wanted))
      return this.#constant(home.resolvables.get(identityOf(key as never)));
    const record = shape === undefined ? selectOne(home, wanted, undefined) : undefined;
    if (shape === undefined && record === undefined) return wanted.optional ? 'undefined' : unfit();
    if (wanted.lazy) return this.#variable(`${this.#constant(() => standInFor(home, wanted, record))}()`);
    if (record !== undefined) return this.#local(record, wanted, location);
    const beans = selectAll(home, wanted).map((each) => [literal(each.key), this.#local(each, wanted, location)]);
    if (shape === 'array') return this.#variable(`[${beans.map(([, bean]) => bean).join(', ')}]`);
    return this.#variable(`new Map([${beans.map((entry) => `[${entry.join(', ')}]`).join(', ')}])`);
  }

  // Nothing tells this factory when a parent's definitions change.
  #local(record: BeanRecord, { holder }: Wanted, location: BeanLocation): string {
    return record.home === holder?.home ? this.bean(record, location.path) : unfit();
  }

  #step(location: BeanLocation, callback: string | undefined): void {
    this.#lines.push(`step = ${this.#steps.push({ location, callback }) - 1};`);
  }

  #key(member: MemberName): string {
    return typeof member === 'string' ? literal(member) : this.#constant(member);
  }

  #constant(value: unknown): string {
    return `c${this.#constants.push(value) - 1}`;
  }

  #variable(expression: string): string {
    const name = `v${this.#variables++}`;
    this.#lines.push(`let ${name} = ${expression};`);
    return name;
  }
}

function hooksInstantiation(processor: Plan['processors'][number]): boolean {
  return !!(
    processor.postProcessBeforeInstantiation ??
    processor.postProcessAfterInstantiation ??
    processor.postProcessProperties
  );
}

function unfit(): never {
  throw UNFIT;
}
