import { BeanweaveError, type BeanFactory } from '../index.js';
import { shared } from '../runtime/index.js';

/** For each context, the first class or method that was told that it is no web application. */
const denied = shared('serverDenials', () => new WeakMap<BeanFactory, string>());

export function noteDenial(factory: BeanFactory, label: string): void {
  if (!denied.has(factory)) denied.set(factory, label);
}

/** For when a server is added that no condition could foresee. What was left out may be a guard. */
export function refuseIfDenied(factory: BeanFactory): void {
  const label = denied.get(factory);
  if (label === undefined) return;
  const problem = `The condition on ${label} found no web application, but configuration that was read later adds a server.`;
  const remedy = `Set main.web-application-type=servlet, or import what brings the server ahead of ${label}.`;
  throw new BeanweaveError('CONDITION_FAILED', `${problem} ${remedy}`);
}
