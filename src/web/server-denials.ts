import { withAncestors } from '../context/index.js';
import { BeanweaveError, type BeanFactory } from '../index.js';
import { shared } from '../runtime/index.js';

/** For each context, the first class or method that was told that it is no web application. */
const denied = shared('serverDenials', () => new WeakMap<BeanFactory, string>());

/** For each context, the classes and methods that are only for a web application, and whether each was told that it is one. */
const answers = shared('serverAnswers', () => new WeakMap<BeanFactory, Map<string, boolean>>());

export function noteAnswer(factory: BeanFactory, label: string, match: boolean): void {
  answers.set(factory, (answers.get(factory) ?? new Map<string, boolean>()).set(label, match));
}

/** A parent's aspects advise its child's controllers, so what it left out may be their guard, unless the child has it too. */
export function reportLeftOutAbove(factory: BeanFactory): void {
  const all = withAncestors(factory).flatMap((each) => [...(answers.get(each) ?? [])]);
  const matched = new Set(all.filter(([, match]) => match).map(([label]) => label));
  for (const label of new Set(all.map(([each]) => each))) {
    if (matched.has(label)) continue;
    const problem = `${label} was left out of a parent context, which is no web application, so this context's server runs without it.`;
    const remedy = 'Register it in this context, or set main.web-application-type=servlet in the parent.';
    factory.log.finding('no-effect', `${problem} ${remedy}`);
  }
}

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
