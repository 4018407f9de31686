import type { AnyFunction, MemberName } from '../../metadata/types.js';
import type { Delivery } from '../../runtime/lazy/withholding.js';
import { shared } from '../../runtime/shared-state.js';
import type { AdviceKind } from '../advice.js';
import type { AdviceFunction, Twin } from '../interceptor.js';
import type { Signature } from '../join-point.js';
import type { TargetSource } from '../target-source.js';
import type { Lease } from './lease.js';

/** Who is being called. A proxy with a fixed target is its own frame, so a call allocates none. */
export interface Frame {
  readonly target: unknown;
  readonly proxy: unknown;
  readonly beanName: string | undefined;
  /** Present while the target has yet to be fetched. */
  readonly source: TargetSource | undefined;
  /** Present when the target has to go back to its source. */
  readonly lease?: Lease | undefined;
  readonly watcher?: ResultWatcher | undefined;
  /** Present where advice stands between a delayed result and its caller. */
  readonly delivery?: Delivery | undefined;
  /** For a woven function, the function itself: one site may have many. */
  readonly callee?: AnyFunction | undefined;
  /** The same, where each has variables of its own, as the methods of a factory's objects do. */
  readonly closure?: AnyFunction | undefined;
  /** The run of the nearest woven around advice, where its work is followed. */
  readonly run?: object | undefined;
}

/** A copy with every field, so that all copies have one shape. */
export function changedFrame(frame: Frame, change: Partial<Frame>): Frame {
  const { target, proxy, beanName, source, lease, watcher, delivery, callee, closure, run } = frame;
  const copy = { target, proxy, beanName, source, lease, watcher, delivery, callee, closure, run, ...change };
  return copy satisfies Record<keyof Frame, unknown>;
}

/** Is given what a method itself returns, each time that it runs for a call, and before any advice sees it. */
export type ResultWatcher = (result: unknown) => void;

/** How many arguments travel as parameters, where they need no array. */
export const INLINE_ARGUMENTS = 3;

/** The number of those parameters in use or, for a longer call, all its arguments. */
export type Arguments = number | readonly unknown[];

/** One link of a chain. It knows the link after it, so there is no cursor and calls share nothing. */
export type Step = (frame: Frame, args: Arguments, a0: unknown, a1: unknown, a2: unknown) => unknown;

/** One advice at one method. */
export interface AdviceAtMethod {
  readonly signature: Signature;
  /** `Aspect.method`, for messages. */
  readonly adviceName: string;
  /** What `proceed` runs. */
  readonly proceed: Step;
}

/** A frame that knows which proxy class its proxy now has. */
export interface ProxyFrame extends Frame {
  readonly proxyClass: object;
}

/** The function that users call, and what it does when the call is not the ordinary one. */
export interface EntryParts {
  readonly chain: Step;
  readonly proxyClass: object;
  /** The one proxy that the entry serves. Without it, the entry finds the frame on its receiver. */
  readonly owner: ProxyFrame | undefined;
  readonly detour: (receiver: unknown, newTarget: unknown, ...args: unknown[]) => unknown;
}

/** The key under which a proxy answers with its frame. */
export const FRAME: unique symbol = shared('frame', () => Symbol('beanweave')) as never;

/** Makes the steps of one method, either as generated code or as closures. Both must behave alike. */
export interface StepKit {
  entry(parts: EntryParts): AnyFunction;
  /** Calls `fn` on the target or, without one, whatever the target then has under `name`. */
  invoke(name: MemberName, fn: AnyFunction | undefined): Step;
  advise(kind: AdviceKind, advice: AdviceFunction, needsJoinPoint: boolean, where: AdviceAtMethod, next: Step): Step;
  /** Around advice that is handed the next step, which is then a constant wherever the advice is inlined. */
  twin(twin: Twin, where: AdviceAtMethod): Step;
  /** Turns a throw or a plain value into a promise, as an `async` method would. */
  promise(step: Step): Step;
}

/** The arguments of a call, as a new array. */
export function listArguments(args: Arguments, a0: unknown, a1: unknown, a2: unknown): unknown[] {
  if (typeof args !== 'number') return args.slice();
  return args === 0 ? [] : args === 1 ? [a0] : args === 2 ? [a0, a1] : [a0, a1, a2];
}

export function runStep(step: Step, frame: Frame, args: readonly unknown[]): unknown {
  return step(frame, args.length > INLINE_ARGUMENTS ? args.slice() : args.length, args[0], args[1], args[2]);
}

export function collect(...args: unknown[]): unknown[] {
  return args;
}
