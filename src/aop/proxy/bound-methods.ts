import type { Member } from '../../metadata/members.js';
import { classChain, classOf } from '../../metadata/prototype-chain.js';
import { isObject, type AnyFunction } from '../../metadata/types.js';
import { isInstance } from '../../runtime/realms.js';
import { callWithTarget, waitingOf, type Lease, type TargetWork } from '../chain/lease.js';
import { runStep } from '../chain/step.js';
import { evenOutOfScope } from './out-of-scope.js';
import { ignoresReceiver } from './own-members.js';
import type { ProxyState } from './proxy-state.js';

/** The name of the function that `bind` was called on. */
function boundName(fn: unknown): string | undefined {
  return typeof fn === 'function' ? /^bound (.+)/.exec(fn.name)?.[1] : undefined;
}

/** Whether a function is one of a target's methods that its class binds to it, as in `onClick = this.click.bind(this)`. */
export function isBoundByClass(target: object, fn: AnyFunction): boolean {
  const name = boundName(fn);
  if (name === undefined) return false;
  const binding = `this.${name}.bind(this`;
  return classChain(classOf(target)).some((owner) => Function.prototype.toString.call(owner).includes(binding));
}

/**
 * Calls a method that was taken off a proxy over a source. Reading it asked for no target, so only now does it show
 * whether the target has bound it to itself. If not, it is left to `unbound`.
 */
export function callTakenOff(
  { source, proxyClass, proxy, beanName }: ProxyState,
  member: Member,
  receiver: unknown,
  args: readonly unknown[],
  unbound: () => unknown,
): unknown {
  if (source === undefined || isInstance(receiver, source.type) || ignoresReceiver(member.fn)) return unbound();
  const call = (target: object | undefined, lease?: Lease): unknown =>
    target === undefined || boundName(Reflect.get(target, member.name)) === undefined
      ? unbound()
      : runStep(proxyClass.chainOf(member, undefined), { target, proxy, beanName, source: undefined, lease }, args);
  const fetch = (work: TargetWork): unknown => callWithTarget(source, waitingOf(member.fn, source), work);
  const run = (): unknown => (isObject(receiver) ? evenOutOfScope(fetch, call) : fetch(call));
  return member.isAsync ? new Promise((resolve) => resolve(run())) : run();
}
