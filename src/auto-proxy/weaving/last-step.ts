import { instantiate } from '../../aop/chain/code-cache.js';
import { INLINE_ARGUMENTS, listArguments, type Arguments, type Step } from '../../aop/chain/step.js';
import type { Signature } from '../../aop/join-point.js';
import type { Member } from '../../metadata/members.js';
import type { AnyFunction } from '../../metadata/types.js';
import { GATE, SITE } from '../../runtime/woven-format.js';
import type { Gate } from './gate.js';
import type { WovenFunction } from './woven-functions.js';

/** What a chain ends in. */
export interface Ending {
  readonly fn: WovenFunction;
  /** The function itself, if it is made only once. A short one has a copy without the statement that asks. */
  readonly own: { readonly fn: AnyFunction; readonly copy: AnyFunction | undefined } | undefined;
  readonly member: Member;
  readonly signature: Signature;
  readonly generatesCode: boolean;
}

/** A step without its frame, which V8 then need not make where it has no room left to inline. */
type Call = (callee: AnyFunction, target: unknown, args: Arguments, a0: unknown, a1: unknown, a2: unknown) => unknown;

const CALL = 'callee, target, args, a0, a1, a2';

/** Calls the function again, and has it let that call pass. That is undone in case the call fails before the function asks. */
export function lastStep(gate: Gate, { fn, own, member, signature, generatesCode }: Ending): Step {
  const anyCall: Call = (callee, target, args, a0, a1, a2) => {
    const list = listArguments(args, a0, a1, a2);
    if (fn.flags & SITE.late) return starting(gate, Reflect.apply(callee, target, list), fn);
    gate.passes = true;
    try {
      return Reflect.apply(callee, target, list);
    } finally {
      gate.passes = false;
    }
  };
  const count = fn.parameters.length;
  if (!generatesCode || fn.flags & SITE.late || count > INLINE_ARGUMENTS)
    return ({ callee, target }, args, a0, a1, a2) => anyCall(callee!, target, args, a0, a1, a2);

  const values = ['a0', 'a1', 'a2'].slice(0, count).join(', ');
  const compile = <Made>(otherwise: Call, source: string): Made => {
    const known = { gate, otherwise, panel: gate.panel, call: Function.prototype.call, fn: own?.fn, copy: own?.copy };
    return instantiate(signature.targetType, `${String(member.name)} last`, known, `return ${source};`);
  };
  const asStep = (call: Call, shortcut: string = ''): Step =>
    compile(call, `(frame, args, a0, a1, a2) => ${shortcut} otherwise(frame.callee, frame.target, args, a0, a1, a2)`);
  if (own?.copy) return asStep(anyCall, `frame.callee === fn ? call.call(copy, frame.target, ${values}) :`);

  const otherCount = fn.flags & SITE.counts ? [`args !== ${count}`] : [];
  const passing = (unless: string[], otherwise: Call, open: string, callee: string, shut: string): Call =>
    compile(
      otherwise,
      `(${CALL}) => {
        ${unless.length > 0 ? `if (${unless.join(' || ')}) return otherwise(${CALL});` : ''}
        ${open};
        try { return call.call(${callee}, target, ${values}); } finally { ${shut}; }
      }`,
    );
  const asking = passing(otherCount, anyCall, 'gate.passes = true', 'callee', 'gate.passes = false');
  if (own === undefined) return asStep(asking);
  // With the function and both values as constants, V8 inlines it and drops its test, and these stores with it.
  const [state, { certain, passing: open }] = [`panel.${gate.fields.state}`, GATE];
  const unless = [`${state} !== ${certain}`, 'callee !== fn', ...otherCount];
  return asStep(passing(unless, asking, `${state} = ${open}`, 'fn', `if (${state} === ${open}) ${state} = ${certain}`));
}

/** For a generator that asks at its first `next`. */
function starting(gate: Gate, generator: Generator, { flags }: WovenFunction): unknown {
  if (flags & SITE.async) {
    return (async function* () {
      gate.passes = true;
      return yield* generator;
    })();
  }
  return (function* () {
    gate.passes = true;
    return yield* generator;
  })();
}
