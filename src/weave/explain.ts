import { ultimateTarget } from '../aop/proxy/proxy-state.js';
import { explainMembers, memberHint, namedAdvice, type Explanation } from '../auto-proxy/explain/explanation.js';
import type { Loom } from '../auto-proxy/weaving/loom.js';
import { whyNameIsNotWoven, whyNotWoven } from '../auto-proxy/weaving/why-not-woven.js';
import { wovenFunctionOf } from '../auto-proxy/weaving/woven-functions.js';
import { membersBeyondProxy } from '../auto-proxy/weaving/woven-members.js';
import { viewOfFunction, WovenView, wovenViews } from '../auto-proxy/weaving/woven-view.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { simpleName } from '../metadata/lineage.js';
import { answersTo, membersOf, type Member } from '../metadata/members.js';
import { classOf, findProperty } from '../metadata/prototype-chain.js';
import { didYouMean } from '../metadata/similar-names.js';
import { isClass, isObject, notAType, type AnyFunction, type MemberName } from '../metadata/types.js';

/** What runs at one function, and why the rest does not. */
export interface WeaverExplanation extends Explanation {
  /** Why the function is not woven. Absent when it is. */
  readonly notWoven?: string;
}

export function explainWoven(loom: Loom, subject: unknown, name: MemberName | undefined): WeaverExplanation {
  if (typeof subject === 'string') return explainByName(loom, subject, name);
  if (isObject(subject) && name !== undefined) return explainMember(loom, ultimateTarget(subject), name);
  if (typeof subject === 'function') return explainFunction(loom, subject as AnyFunction);
  throw notAType(
    'The first argument of explain()',
    subject,
    'a function, a dotted name, or a class or an object with the name of a method',
  );
}

function explainFunction(loom: Loom, fn: AnyFunction, name?: string, owner?: string): WeaverExplanation {
  const woven = wovenFunctionOf(fn);
  if (woven === undefined) return notWoven(loom, whyNotWoven(fn, name, owner));
  const [view, member] = viewOfFunction(loom, woven);
  return explainMembers([], view, [member]);
}

function explainMember(loom: Loom, holder: object, name: MemberName): WeaverExplanation {
  const type = isClass(holder) ? holder : classOf(holder);
  const named = [...membersOf(type), ...membersBeyondProxy(type)].filter((member) => answersTo(member, name));
  const woven = named.filter((member) => loom.isWoven(member));
  const isOwn = !isClass(holder) && Object.hasOwn(holder, name);
  if (woven.length > 0 && !isOwn) return explainFirst(new WovenView(loom, type, woven, loom.beans.get(holder)), woven);
  const { value, get, set } = findProperty(holder, name)?.descriptor ?? {};
  const fn: unknown = name === 'new' && isClass(holder) ? holder : (value ?? get ?? set ?? named[0]?.fn);
  const owner = type === Object ? undefined : simpleName(type);
  if (typeof fn === 'function')
    return explainFunction(loom, fn as AnyFunction, name === 'new' ? 'constructor' : String(name), owner);
  if (isClass(holder) && String(name).startsWith('#')) return notWoven(loom, whyNotWoven(holder, String(name), owner));
  const names = [...Object.keys(holder), ...membersOf(type).map((member) => String(member.name))];
  throw unknown(owner ?? 'The object', name, names);
}

function explainByName(loom: Loom, text: string, given: MemberName | undefined): WeaverExplanation {
  const dot = given === undefined ? text.lastIndexOf('.') : text.length;
  const [owner, name] = [text.slice(0, Math.max(dot, 0)), given ?? text.slice(dot + 1)];
  const all = wovenViews(loom);
  const views = all.filter((view) => owner === '' || view.name === owner || view.name.endsWith(`.${owner}`));
  for (const view of views) {
    const members = view.members.filter((member) => answersTo(member, name));
    if (members.length > 0) return explainFirst(view, members);
  }
  const reason = whyNameIsNotWoven(owner, name === 'new' ? 'constructor' : String(name), views.length > 0);
  if (reason !== undefined) return notWoven(loom, reason);
  if (views.length > 0)
    throw unknown(
      owner || 'Woven code',
      name,
      views.flatMap(({ members }) => members.map((member) => String(member.name))),
    );
  const hint = didYouMean(
    owner,
    all.map((view) => view.name),
  );
  return notWoven(
    loom,
    `No woven module or class is called '${owner}'. Its file has not been loaded yet, or was not woven.${hint}`,
  );
}

/** Of an instance member and a static one with one name, it takes the former. */
function explainFirst(view: WovenView, members: readonly Member[]): Explanation {
  return explainMembers(
    [],
    view,
    members.filter(({ isStatic }) => isStatic === members[0]!.isStatic),
  );
}

function notWoven({ all }: Loom, reason: string): WeaverExplanation {
  const interceptors = all.list.interceptors.filter(({ isSynthetic }) => !isSynthetic);
  return { advice: [], rejected: interceptors.map((each) => ({ ...namedAdvice(each), reason })), notWoven: reason };
}

function unknown(owner: string, name: MemberName, names: readonly string[]): BeanweaveError {
  const remedy = memberHint(name, names);
  return new BeanweaveError('UNKNOWN_MEMBER', `${owner} has no function '${String(name)}'.${remedy}`);
}
