import { BeanweaveError, messageOf } from '../metadata/beanweave-error.js';
import { prototypesFrom } from '../metadata/prototype-chain.js';
import { didYouMean } from '../metadata/similar-names.js';
import { recogniseInCopies } from '../metadata/type-identity.js';
import type { MemberName } from '../metadata/types.js';

/** Where a definition was written. */
export interface DefinitionSource {
  readonly file: string;
  readonly line?: number;
}

/** Where the container was when something went wrong. */
export interface BeanLocation {
  /** The beans in creation, outermost first. */
  readonly path: readonly string[];
  /** Where the last of them was defined. */
  readonly source?: DefinitionSource;
}

interface Explanation {
  readonly problem: string;
  /** What the last bean of the path was asking for. */
  readonly dependency?: string;
  readonly remedy?: string;
}

const SHOWN_AT_EACH_END = 6;

/** A bean could not be found or made. */
export class BeanResolutionError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'BeanResolutionError');

  /** The names of the beans that were being made, outermost first. */
  readonly path: readonly string[];
  /** @internal The end of the message, which says what to do. */
  declare readonly remedy: string | undefined;

  /** @internal */
  constructor(code: string, location: BeanLocation, explanation: Explanation, options?: { cause: unknown }) {
    super(code, explain(location, explanation), options);
    this.path = location.path;
    Object.defineProperty(this, 'remedy', { value: explanation.remedy });
  }
}

/** No bean has the name or the type. */
export class NoSuchBeanError extends BeanResolutionError {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'NoSuchBeanError');
}

/** Several beans have the type, and nothing says which to take. */
export class NoUniqueBeanError extends BeanResolutionError {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'NoUniqueBeanError');

  readonly candidates: readonly string[];

  /** @internal */
  constructor(location: BeanLocation, explanation: Explanation, candidates: readonly string[]) {
    super('NO_UNIQUE_BEAN', location, explanation);
    this.candidates = candidates;
  }
}

/** A cycle that cannot be resolved. `path` is the cycle: its first and last names are the same. */
export class CircularDependencyError extends BeanResolutionError {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'CircularDependencyError');

  override readonly path: readonly string[];

  /** @internal */
  constructor(code: string, location: BeanLocation, explanation: Explanation, cycle: readonly string[]) {
    super(code, location, explanation);
    this.path = cycle;
  }
}

/** A bean's definition is wrong, or its constructor, factory or one of its callbacks threw the `cause`. */
export class BeanCreationError extends BeanResolutionError {
  /** @internal */
  static override readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'BeanCreationError');
}

/** One destroy callback that threw. */
export interface DestructionFailure {
  readonly beanName: string;
  readonly error: unknown;
}

/** Destroy callbacks threw. All the others have run. */
export class BeanDestructionError extends BeanweaveError {
  /** @internal */
  static readonly sharedName = /* @__PURE__ */ recogniseInCopies(this, 'BeanDestructionError');

  /** What was thrown, in order. The first is also the `cause`. */
  readonly errors: readonly unknown[];

  /** @internal */
  constructor(failures: readonly DestructionFailure[]) {
    const lines = failures.map(({ beanName, error }) => `  '${beanName}': ${messageOf(error)}`);
    const message = [
      `${failures.length === 1 ? 'A destroy callback' : `${failures.length} destroy callbacks`} failed.`,
      ...abbreviate(lines),
      'All the others have run. What these beans held may still be open.',
    ];
    super('BEAN_DESTRUCTION_FAILED', message.join('\n'), { cause: failures[0]?.error });
    this.errors = failures.map(({ error }) => error);
  }
}

/** The error to report for what was thrown while a bean was made. `callback` names the user's code, if that ran. */
export function creationFailure(locate: () => BeanLocation, callback: string | undefined, cause: unknown): unknown {
  if (cause instanceof BeanResolutionError) return cause;
  if (callback === undefined && cause instanceof BeanweaveError) {
    // An error with a class of its own, such as a pointcut's syntax error, is caught by that class.
    if (cause.constructor !== BeanweaveError) return cause;
    return new BeanCreationError(cause.code, locate(), { problem: cause.message }, { cause });
  }
  const location = locate();
  const problem = `the ${callback ?? 'set-up'} of '${location.path.at(-1)}' failed: ${messageOf(cause)}`;
  const remedy = "Mend what it threw, which is this error's cause.";
  return new BeanCreationError('BEAN_CREATION_FAILED', location, { problem, remedy }, { cause });
}

/** One of our errors again, with the definition that it is about. Anything else is given back as it is. */
export function inDefinition(name: string, source: DefinitionSource | undefined, cause: unknown): unknown {
  if (!(cause instanceof BeanweaveError)) return cause;
  const place = source === undefined ? '' : ` (${describeSource(source)})`;
  return new BeanweaveError(cause.code, `In the definition of '${name}'${place}: ${cause.message}`, { cause });
}

/** The error for a synchronous request that would have to wait. */
export function needsAsyncStart(location: BeanLocation): BeanCreationError {
  return new BeanCreationError('ASYNC_BEAN', location, {
    problem: `'${location.path.at(-1)}' starts asynchronously, and this request cannot wait for it.`,
    remedy: 'Await getBeanAsync() instead, or make the bean an eager singleton so that refresh() starts it.',
  });
}

/** The error for a bean that is asked for, or finishes, once its factory is shutting down. */
export function alreadyClosed(location: BeanLocation): BeanCreationError {
  return new BeanCreationError('CONTEXT_CLOSED', location, {
    problem: 'the container has been closed.',
    remedy: 'Ask for the bean before close(), or inject it into the bean that needs it.',
  });
}

/** The error for a method that a definition names as its `role` and that `holder` lacks. */
export function unknownMethod(owner: string, holder: object, method: MemberName, role: string): BeanweaveError {
  const names = prototypesFrom(holder).flatMap((link) => Object.getOwnPropertyNames(link));
  const remedy = didYouMean(String(method), names) || ' Add it, or correct the definition.';
  return new BeanweaveError('UNKNOWN_MEMBER', `the ${role} '${String(method)}' is not a method of ${owner}.${remedy}`);
}

/** Names in quotes, for a message. */
export function quoted(names: readonly string[]): string {
  return abbreviate(names.map((name) => `'${name}'`)).join(', ');
}

export function describeSource({ file, line }: DefinitionSource): string {
  return line === undefined ? file : `${file}:${line}`;
}

function explain({ path, source }: BeanLocation, { problem, dependency, remedy }: Explanation): string {
  const lines = [path.length > 0 ? `Cannot create '${path[0]}': ${problem}` : capitalize(problem)];
  const steps = dependency === undefined ? path : [...path, dependency];
  if (steps.length > 1) lines.push(`  ${abbreviate(steps).join(' -> ')}`);
  if (source !== undefined) lines.push(`  '${path.at(-1)}' is defined at ${describeSource(source)}`);
  if (remedy !== undefined) lines.push(remedy);
  return lines.join('\n');
}

function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function abbreviate(items: readonly string[]): readonly string[] {
  const hidden = items.length - 2 * SHOWN_AT_EACH_END;
  if (hidden < 2) return items;
  return [...items.slice(0, SHOWN_AT_EACH_END), `(${hidden} more)`, ...items.slice(-SHOWN_AT_EACH_END)];
}
