import { closureSteps } from '../../aop/chain/closure-steps.js';
import { instantiate } from '../../aop/chain/code-cache.js';
import { runsInBackground } from '../../aop/chain/delayed-results.js';
import { GeneratedSteps } from '../../aop/chain/generated-steps.js';
import { awaitedGenerator, isGenerator } from '../../aop/chain/generators.js';
import { linkChain } from '../../aop/chain/link-chain.js';
import { INLINE_ARGUMENTS, runStep, type Frame, type Step } from '../../aop/chain/step.js';
import type { Signature } from '../../aop/join-point.js';
import type { Matches } from '../../aop/proxy/woven-members.js';
import { BeanweaveError, describeValue } from '../../metadata/beanweave-error.js';
import { isObject, type AnyFunction, type Class } from '../../metadata/types.js';
import { isPromise } from '../../runtime/promises.js';
import { SITE } from '../../runtime/woven-format.js';
import { adviceLabel } from '../explain/advised-view.js';
import type { Gate, Run } from './gate.js';
import { lastStep, type Ending } from './last-step.js';
import type { WovenFunction } from './woven-functions.js';

export interface ChainRequest extends Matches, Ending {
  /** The class of the receivers, where that counts. */
  readonly type: Class | undefined;
  readonly beanName: string | undefined;
  /** Present where advice needs the bean's proxy, for the interfaces that it adds. */
  readonly proxyOf: ((target: unknown) => unknown) | undefined;
}

/** The advice of one woven function, linked for one class of receivers. */
export class WovenChain {
  readonly run: Run;
  readonly #request: ChainRequest;
  readonly #chain: Step;

  constructor(gate: Gate, request: ChainRequest) {
    const { member, signature, advice, flows, generatesCode } = request;
    const kit = generatesCode ? new GeneratedSteps(signature.targetType, member.name) : closureSteps;
    const description = { member, signature, advice, flows, fetchesTarget: false, exposesProxy: false };
    this.#request = request;
    this.#chain = linkChain(kit, description, lastStep(gate, request));
    const isPlain = generatesCode && request.proxyOf === undefined && !(request.fn.flags & SITE.generator);
    this.run = isPlain
      ? generatedRun(gate, request, this.#chain)
      : (self, receiver, ...args) =>
          gate.isCertain ? gate.miss(self, receiver, ...args) : this.call(self, receiver, args);
  }

  call(self: AnyFunction, target: unknown, args: unknown[]): unknown {
    const { fn, beanName, proxyOf, signature } = this.#request;
    const closure = isClosure(this.#request) ? self : undefined;
    const frame = { target, proxy: proxyOf?.(target) ?? target, beanName, source: undefined, callee: self, closure };
    const result = runStep(this.#chain, frame, fn.flags & SITE.arrow ? given(args, fn) : args);
    return fn.flags & SITE.generator ? toDelegate(result, fn, signature) : result;
  }

  /** The function is constructed a second time, inside the advice. The object of the first is dropped. */
  construct(self: AnyFunction, newTarget: AnyFunction, args: unknown[]): unknown {
    const { signature, advice } = this.#request;
    const callee = (...list: unknown[]): unknown =>
      (frame.target = frame.proxy = Reflect.construct(self, list, newTarget));
    const frame: { -readonly [Key in keyof Frame]: Frame[Key] } = {
      target: undefined,
      proxy: undefined,
      beanName: undefined,
      source: undefined,
      callee,
    };
    const result = runStep(this.#chain, frame, args);
    if (isObject(result) && !isPromise(result)) return result;
    if (frame.target !== undefined && (!isPromise(result) || isPromise(frame.target))) return frame.target;
    if (isPromise(result)) result.catch(() => undefined);
    const names = advice
      .filter(({ interceptor }) => interceptor.kind === 'around')
      .map(({ interceptor }) => adviceLabel(interceptor));
    throw new BeanweaveError(
      'INVALID_CONSTRUCTOR_ADVICE',
      `The around advice on ${signature} (${names.join(', ')}) gave ` +
        `${isPromise(result) ? 'a promise' : describeValue(result)}, and 'new' must give the object at once. Return what proceed() gives.`,
    );
  }
}

function isClosure({ fn, type }: Pick<ChainRequest, 'fn' | 'type'>): boolean {
  return type === undefined && Boolean(fn.flags & SITE.repeated);
}

/** An arrow function cannot tell a missing argument from `undefined`. */
function given(args: unknown[], { parameters }: WovenFunction): unknown[] {
  const named = parameters.length - (parameters.at(-1)?.startsWith('...') ? 1 : 0);
  return args.length > named ? args : args.slice(0, args.findLastIndex((arg) => arg !== undefined) + 1);
}

function generatedRun(gate: Gate, { fn, member, signature, type, beanName }: ChainRequest, chain: Step): Run {
  const isArrow = fn.flags & SITE.arrow;
  const collect = (_self: unknown, _receiver: unknown, ...args: unknown[]): unknown[] =>
    isArrow ? given(args, fn) : args;
  const isOfType = member.isStatic ? 'receiver === type' : 'receiver?.constructor === type';
  const hasRest = fn.parameters.at(-1)?.startsWith('...');
  const trimmed = 'a2 !== undefined ? 3 : a1 !== undefined ? 2 : a0 !== undefined ? 1 : 0';
  const count = !isArrow
    ? 'arguments.length - 2'
    : hasRest
      ? `arguments.length > ${fn.parameters.length + 1} ? arguments.length - 2 : ${trimmed}`
      : trimmed;
  const extras = `${beanName === undefined ? '' : ', beanName'}${isClosure({ fn, type }) ? ', closure: callee' : ''}`;
  const frame = `{ target: receiver, proxy: receiver, callee${extras} }`;
  const isShort = `arguments.length <= ${INLINE_ARGUMENTS + 2}`;
  // The rare cases stand apart, since V8 inlines by the size of a function. A list may be short once it is trimmed, and
  // steps take that as they do a long one.
  return instantiate(
    signature.targetType,
    `${String(member.name)} run`,
    { gate, type, beanName, chain, collect },
    `const rare = function (callee, receiver, a0, a1, a2) {
      ${type ? `if (!(${isOfType}) && gate.isCertain) return gate.miss(...arguments);` : ''}
      return chain(${frame}, ${isShort} ? ${count} : collect(...arguments), a0, a1, a2);
    };
    return function (callee, receiver, a0, a1, a2) {
      return ${isShort}${type ? ` && ${isOfType}` : ''} ? chain(${frame}, ${count}, a0, a1, a2) : rare(...arguments);
    };`,
  );
}

/** A generator function always gives a generator of its own, which yields what the advice's result does. */
function toDelegate(result: unknown, fn: WovenFunction, signature: Signature): unknown {
  const isAsync = fn.flags & SITE.async;
  if (isAsync && isPromise(result)) {
    const asGenerator = async function* (given: unknown): AsyncGenerator<unknown> {
      return yield* toDelegate(given, fn, signature) as AsyncIterable<unknown>;
    };
    return awaitedGenerator(result.then((given) => (isGenerator(given) ? given : asGenerator(given))));
  }
  if (isObject(result) && (Symbol.iterator in result || (isAsync && Symbol.asyncIterator in result))) return result;
  if (result === undefined && runsInBackground(signature)) return [];
  // Its prototype has been replaced, so that nothing can iterate it. Its caller finds that out as before.
  if (Object.prototype.toString.call(result) === '[object Object]') return result;
  if (isPromise(result)) result.catch(() => undefined);
  throw new BeanweaveError(
    'UNSUPPORTED_RESULT',
    `The advice on ${signature} gave ${isPromise(result) ? 'a promise' : describeValue(result)}, and a woven generator can only yield from something iterable. ` +
      'Return what proceed() gives, from advice that is not async.',
  );
}
