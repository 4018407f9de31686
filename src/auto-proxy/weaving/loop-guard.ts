import { whenDone } from '../../aop/chain/async-rules.js';
import type { AdviceFunction, Interceptor } from '../../aop/interceptor.js';
import type { ProceedingJoinPoint } from '../../aop/join-point.js';
import { qualifiedName } from '../../metadata/lineage.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction } from '../../metadata/types.js';
import { createAsyncLocal, type AsyncLocal } from '../../runtime/async-local.js';

interface Run {
  readonly interceptor: Interceptor;
  readonly outer: Run | undefined;
  isOver: boolean;
}

/** Says whether an advice's own code is running, and runs it. */
interface Tracker {
  isInside(): boolean;
  run(advice: AdviceFunction, jp: ProceedingJoinPoint, value: unknown): unknown;
}

const CALL = /([\w$.]+|[)\]])\s*(?:\?\.\s*)?\(/g;
const HARMLESS =
  /^(if|for|while|switch|catch|return|await|typeof|void|throw|function|async|Error|(console|performance|Date|Math|process\.hrtime)\.\w+)$|\.(proceed|proceedAt|annotation|push|at)$/;

const guarded = new WeakMap<Interceptor, Interceptor>();
let runs: AsyncLocal<Run | undefined> | undefined;

/** The function that a user wrote for an interceptor. */
export function functionOfAdvice(source: object, { methodName }: Interceptor): AnyFunction | undefined {
  const isAspectClass = isClass(source) && methodName in source.prototype;
  if (typeof source === 'function' && !isAspectClass) return source as AnyFunction;
  const fn: unknown = Reflect.get(isAspectClass ? source.prototype : source, methodName);
  return typeof fn === 'function' ? (fn as AnyFunction) : undefined;
}

/**
 * An interceptor that does not run for the calls that its own code makes, which would lead back to it without end. Advice
 * that plainly calls nothing is left as it is, and so is a stock aspect, which goes by annotations alone.
 */
export function withLoopGuard(interceptor: Interceptor, source: object): Interceptor {
  if (!guarded.has(interceptor)) guarded.set(interceptor, guard(interceptor, source));
  return guarded.get(interceptor)!;
}

function guard(interceptor: Interceptor, source: object): Interceptor {
  const types = classChain(isClass(source) ? source : classOf(source));
  if (interceptor.isSynthetic || types.some((type) => qualifiedName(type).startsWith('beanweave.'))) return interceptor;
  const fn = functionOfAdvice(source, interceptor);
  const text = fn ? Function.prototype.toString.call(fn) : '[native code]';
  const isUnknown = text.includes('[native code]');
  if (!isUnknown && !mayCallOut(text)) return interceptor;
  const goesOnLater = isUnknown || interceptor.isAsync || /\.(then|catch|finally)\(/.test(text);
  const tracker = goesOnLater ? asyncTracker(interceptor) : syncTracker(interceptor);
  return {
    ...interceptor,
    needsJoinPoint: true,
    guard: (call) => !tracker.isInside() && (interceptor.guard?.(call) ?? true),
    linkTwin: () => undefined,
    link(match) {
      const advice = interceptor.link(match);
      return (jp, value) => tracker.run(advice, jp, value);
    },
  };
}

function mayCallOut(source: string): boolean {
  const next = /beanweave-twin-\d+["'`]\s*,\s*([\w$]+)/.exec(source)?.[1];
  // Without its own name and parameters, and without what weaving has put ahead of its body.
  const body = source.replace(/^[^]*?\.\$run\([^)]*\)|^[^(=]*\(/, '');
  // A getter or a setter may stand behind a property of the target or of an argument.
  if (/\b(target|proxy)\b|\bargs\[\w+\]\W{0,2}\./.test(body)) return true;
  return [...body.matchAll(CALL)].some(([, callee]) => callee !== next && !HARMLESS.test(callee!));
}

/** Has what `proceed` runs count as outside the advice. */
function leaving(jp: ProceedingJoinPoint, leave: (work: () => unknown) => unknown): void {
  const { proceed } = jp;
  Object.defineProperty(jp, 'proceed', { value: (args?: readonly unknown[]) => leave(() => proceed.call(jp, args)) });
}

function syncTracker({ kind }: Interceptor): Tracker {
  let isInside = false;
  const during = (state: boolean, work: () => unknown): unknown => {
    const before = isInside;
    isInside = state;
    try {
      return work();
    } finally {
      isInside = before;
    }
  };
  const leave = (work: () => unknown): unknown => during(false, work);
  return {
    isInside: () => isInside,
    run(advice, jp, value) {
      if (kind === 'around') leaving(jp, leave);
      return during(true, () => call(kind, advice, jp, value));
    },
  };
}

function asyncTracker(interceptor: Interceptor): Tracker {
  const local = (runs ??= createAsyncLocal());
  return {
    isInside() {
      for (let run = local.getStore(); run !== undefined; run = run.outer)
        if (run.interceptor === interceptor && !run.isOver) return true;
      return false;
    },
    run(advice, jp, value) {
      let outer = local.getStore();
      while (outer?.isOver) outer = outer.outer;
      const run: Run = { interceptor, outer, isOver: false };
      if (interceptor.kind === 'around') leaving(jp, (work) => local.run(outer, work));
      // It ends with the advice, so a socket that the advice opened does not stay inside it.
      return whenDone(
        () => local.run(run, () => call(interceptor.kind, advice, jp, value)),
        () => (run.isOver = true),
      );
    },
  };
}

function call(kind: Interceptor['kind'], advice: AdviceFunction, jp: ProceedingJoinPoint, value: unknown): unknown {
  return kind === 'afterReturning' || kind === 'afterThrowing' ? advice(jp, value) : advice(jp);
}
