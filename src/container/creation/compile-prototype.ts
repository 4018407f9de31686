import { callbackOf } from '../../metadata/callback-of.js';
import { identityOf } from '../../metadata/type-identity.js';
import type { MemberName } from '../../metadata/types.js';
import { canGenerateCode, generateFunction, literal } from '../../runtime/code-generation.js';
import { creationFailure, needsAsyncStart, type BeanLocation } from '../errors.js';
import { isPending, workOf } from '../instances/callbacks.js';
import { instancesOf } from '../instances/instances.js';
import { setterOf } from '../plan/assignments.js';
import type { Action, Assignment, Callback, Plan, ValueSource } from '../plan/plan.js';
import type { BeanRecord } from '../registry/bean-record.js';
import { selectAll, selectOne } from '../registry/candidates.js';
import type { DependencyDescriptor } from '../registry/dependency-descriptor.js';
import { ObjectProvider } from '../registry/object-provider.js';
import { homeOf } from './factory-state.js';
import { isResolvable, standInFor } from './resolve.js';

// Keeps the function small enough for the optimizing compiler, and this file's recursion shallow.
const MOST_BEANS = 100;

/** Thrown inside this file for a graph that only the scheduler can make. */
const UNFIT = Symbol('unfit');

/** What a failure at some line of the generated code is reported as. */
interface Place {
  readonly location: BeanLocation;
  readonly callback: string | undefined;
}

/**
 * One function that makes a prototype and all the prototypes that it needs, with the singletons as constants. It
 * follows their plans. Gives nothing for a graph with scoped beans, factories or hooks around instantiation.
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

/** One bean as it is written: expressions stand for what the interpreter holds as values. */
interface Draft {
  readonly record: BeanRecord;
  readonly location: BeanLocation;
  instance: string;
  bean: string;
  values: string[];
}

class CreationWriter {
  readonly #lines: string[] = [];
  readonly #constants: unknown[] = [];
  readonly #places: Place[] = [];
  #beans = 0;
  #variables = 0;

  finish(result: string): () => unknown {
    const places = this.#places;
    const fail = (at: number, error: unknown): unknown =>
      creationFailure(() => places[at]!.location, places[at]!.callback, error);
    const refusePending = (at: number, result: unknown, bean: unknown): void => {
      const pending = places[at]!.callback?.startsWith('init') ? workOf(result, bean) : result;
      if (!isPending(pending, bean)) return;
      // Nobody is left to hear how it ends.
      pending.then(undefined, () => {});
      throw needsAsyncStart(places[at]!.location);
    };
    const body = `${this.#constants.map((_, at) => `const c${at} = constants[${at}];`).join('\n')}
      return function createBean() {
        let place = 0, result;
        try {
          ${this.#lines.join('\n')}
          return ${result};
        } catch (error) {
          throw fail(place, error);
        }
      };`;
    const link = generateFunction<(...parts: unknown[]) => () => unknown>(['constants', 'fail', 'refusePending'], body);
    return link(this.#constants, fail, refusePending);
  }

  /** Writes the making of a bean, and gives the expression that then holds it. */
  bean(record: BeanRecord, outer: readonly string[]): string {
    const { isReady, bean, callsBack } = instancesOf(record);
    if (isReady) return this.#constant(bean);
    const { scope, source } = record.merged;
    if (scope !== 'prototype' || record.product !== undefined || callsBack || ++this.#beans > MOST_BEANS) throw UNFIT;
    const location = { path: [...outer, record.key], source };
    const draft: Draft = { record, location, instance: '', bean: '', values: [] };
    this.#follow(homeOf(record).planner.planOf(record), draft);
    return draft.bean;
  }

  #follow(plan: Plan, draft: Draft): void {
    for (const action of plan) this.#write(action, draft);
  }

  #write(action: Action, draft: Draft): void {
    const { record, location } = draft;
    switch (action.kind) {
      case 'resolve':
        return void (draft.values = this.#values(action.sources, draft));
      case 'resolveArguments':
        return void (draft.values = this.#values(action.sources(record, undefined), draft));
      case 'continue':
        // Only what is unfit leaves a plan anything to go on from.
        return this.#follow(action.plan({ instance: undefined, properties: undefined }), draft);
      case 'construct':
        this.#place(location, 'constructor');
        draft.instance = this.#variable(
          `new ${this.#constant(action.subclass ?? record.merged.class)}(${draft.values.join(', ')})`,
        );
        return void (draft.bean = this.#variable(draft.instance));
      case 'assign':
        return this.#assign(action.assignment, action.offset, draft);
      case 'tell': {
        const value = action.method === 'setBeanName' ? literal(record.name) : this.#constant(homeOf(record).factory);
        return this.#callback({ method: action.method, isRequired: false }, [value], 'method', draft);
      }
      case 'wrap':
        if (action.processor[action.hook] === undefined) return;
        this.#place(location, undefined);
        return void this.#lines.push(
          `result = ${this.#constant(action.processor)}.${action.hook}(${draft.bean}, ${literal(record.name)});`,
          `if (result != null && result !== ${draft.bean}) { refusePending(place, result, ${draft.bean}); ${draft.bean} = result; }`,
        );
      case 'init':
        return this.#callback(action.callback, [], 'init method', draft);
      // A prototype is not destroyed, and this one is no FactoryBean.
      case 'prepareDestruction':
      case 'armDestruction':
      case 'learnProduct':
        return;
      default:
        throw UNFIT;
    }
  }

  #callback({ method, isRequired }: Callback, args: string[], role: string, draft: Draft): void {
    this.#lines.push(isRequired ? '{' : `if (${this.#has(draft.instance, method)}) {`);
    this.#place(draft.location, `${role} ${String(method)}()`);
    this.#lines.push(
      `result = ${draft.instance}[${this.#key(method)}](${args.join(', ')});`,
      `if (result !== undefined) refusePending(place, result, ${draft.instance}); }`,
    );
  }

  #assign({ kind, member, sources, isOptional }: Assignment, offset: number, draft: Draft): void {
    if (member === '__proto__') throw UNFIT;
    const values = draft.values.slice(offset, offset + sources.length);
    this.#lines.push(isOptional ? `if (${values.map((value) => `${value} !== undefined`).join(' || ')}) {` : '{');
    if (kind === 'method') this.#callback({ method: member, isRequired: true }, values, 'method', draft);
    else {
      if (kind === 'property' && typeof member === 'string') {
        this.#callback({ method: setterOf(member), isRequired: false }, values, 'method', draft);
        this.#lines.push('else');
      }
      this.#lines.push('{');
      this.#place(draft.location, `assignment to ${String(member)}`);
      this.#lines.push(`${draft.instance}[${this.#key(member)}] = ${values[0]}; }`);
    }
    this.#lines.push('}');
  }

  // The `in` is written out, so that the usual answer comes from an inline cache.
  #has(raw: string, method: MemberName): string {
    const key = this.#key(method);
    return `${key} in ${raw} && ${this.#constant(callbackOf)}(${raw}, ${key})`;
  }

  #values(sources: readonly ValueSource[], draft: Draft): string[] {
    return sources.map((source) => this.#value(source, draft));
  }

  #value(source: ValueSource, draft: Draft): string {
    switch (source.kind) {
      case 'constant':
        return this.#constant(source.value);
      case 'computed':
        this.#place(draft.location, undefined);
        return this.#variable(`${this.#constant(source.compute)}(${draft.instance})`);
      case 'inner':
        return this.bean(source.record, draft.location.path);
      case 'collection':
        return this.#variable(`${this.#constant(source.assemble)}([${this.#values(source.items, draft).join(', ')}])`);
      case 'bean':
        return this.#dependency(source.dependency, draft);
      case 'producer':
        throw UNFIT;
    }
  }

  #dependency(dependency: DependencyDescriptor, draft: Draft): string {
    const home = homeOf(draft.record);
    // Nothing tells this factory when a parent's definitions change.
    const local = (record: BeanRecord): string =>
      record.home === home ? this.bean(record, draft.location.path) : unfit();
    const { key, shape } = dependency;
    if (shape === 'provider')
      return this.#variable(`${this.#constant(() => new ObjectProvider(home.finder, dependency))}()`);
    if (shape === undefined && isResolvable(home, dependency))
      return this.#constant(home.resolvables.get(identityOf(key as never)));
    const record = shape === undefined ? selectOne(home.registry, dependency, undefined) : undefined;
    const { optional, otherwise, keepsDefault, absent } = dependency;
    if (shape === undefined && record === undefined) return optional && !otherwise ? String(absent) : unfit();
    if (dependency.lazy) return this.#variable(`${this.#constant(() => standInFor(home, dependency, record))}()`);
    if (record !== undefined) return local(record);
    const beans = selectAll(home.registry, dependency).map((each) => [literal(each.key), local(each)]);
    if (beans.length === 0 && otherwise && selectOne(home.registry, otherwise, undefined))
      return this.#dependency(otherwise, draft);
    if (beans.length === 0 && keepsDefault) return 'undefined';
    const values = `[${beans.map(([, bean]) => bean).join(', ')}]`;
    if (shape === 'array' || shape === 'set') return this.#variable(shape === 'set' ? `new Set(${values})` : values);
    const entries = `[${beans.map((entry) => `[${entry.join(', ')}]`).join(', ')}]`;
    return this.#variable(`${shape === 'map' ? 'new Map' : 'Object.fromEntries'}(${entries})`);
  }

  #place(location: BeanLocation, callback: string | undefined): void {
    this.#lines.push(`place = ${this.#places.push({ location, callback }) - 1};`);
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

function unfit(): never {
  throw UNFIT;
}
