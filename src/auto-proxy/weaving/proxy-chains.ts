import { logOf } from '../../aop/chain/proxy-log.js';
import { changedFrame, listArguments, type Step } from '../../aop/chain/step.js';
import { shareState } from '../../aop/chain/woven-signatures.js';
import type { Signature } from '../../aop/join-point.js';
import { stateOf, ultimateTarget } from '../../aop/proxy/proxy-state.js';
import type { Matches, ProxiedMember } from '../../aop/proxy/woven-members.js';
import type { Member } from '../../metadata/members.js';
import { mayCallItself } from '../../metadata/self-references.js';
import { isObject, type Class } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';
import { SITE, wovenModules } from '../../runtime/woven-format.js';
import type { Covering } from './cover.js';
import type { ProxyCall } from './covered-calls.js';
import type { Gate } from './gate.js';
import { merged, missingFrom, NO_SIDE, remainder, sideOf } from './proxy-share.js';
import type { Bean, SiteHost } from './site-host.js';
import type { Site } from './site.js';
import type { WovenFunction } from './woven-functions.js';
import { functionBehind, isUnwrapped } from './woven-members.js';

/** What these chains need of the loom. */
interface ChainHost extends SiteHost {
  placeOf(type: Class, member: Member, bean: Bean | undefined): readonly [Subject, Member];
  matchesAt(type: Class, member: Member, bean: Bean | undefined): Matches;
  siteOf(fn: WovenFunction): Site | undefined;
  cover(fn: WovenFunction): Covering;
}

/** How a proxy's call gets to the function: straight, through a wrapper or another proxy, or in a way that it cannot follow. */
type Way = 'straight' | 'wrapped' | 'unknown';

/** The chains of a proxy's woven member. Where it can, the proxy runs all advice, and the function lets that call pass. */
export function proxyChains(loom: ChainHost, proxied: ProxiedMember): (target: unknown) => Step {
  const { member, fn: end } = proxied;
  const fn = functionBehind(member)!;
  const canFollow = proxied.knowsTarget && !(fn.flags & SITE.late);
  const isPlain = isUnwrapped(member) && wovenModules().filter(({ id }) => id === fn.module.id).length === 1;
  const chains = new Map<Bean | boolean, Partial<Record<Way, Step>>>();
  const underCover = new WeakMap<object, Step>();

  function wayTo(target: unknown): Way {
    if (!canFollow) return 'unknown';
    if (stateOf(target) !== undefined) return stateOf(ultimateTarget(target)) === undefined ? 'wrapped' : 'unknown';
    const callee = end ?? (member.kind === 'method' ? Reflect.get(Object(target), member.name) : member.fn);
    return isPlain && callee === member.fn ? 'straight' : 'wrapped';
  }

  return (target) => {
    // A proxy further out has run the function's advice.
    const outer = loom.covers.of(fn, ultimateTarget(target));
    if (outer !== undefined && leadsTo(outer.next, target)) {
      const { added } = outer;
      if (!underCover.has(added))
        underCover.set(added, proxied.link(remainder(sideOf(proxied), { advice: added, flows: [] }), proxied.last));
      return underCover.get(added)!;
    }
    const way = wayTo(target);
    const bean = isObject(target) ? loom.beans.get(way === 'straight' ? target : ultimateTarget(target)) : undefined;
    const hasReceiver = isObject(target) || !proxied.knowsTarget;
    let byWay = chains.get(bean ?? hasReceiver);
    if (byWay === undefined) chains.set(bean ?? hasReceiver, (byWay = {}));
    return (byWay[way] ??= link(loom, proxied, way, bean, hasReceiver));
  };
}

function link(loom: ChainHost, proxied: ProxiedMember, way: Way, owner: Bean | undefined, hasReceiver: boolean): Step {
  const { list, member, last } = proxied;
  const fn = functionBehind(member)!;
  const bean = fn.homeKind === 'module' ? undefined : owner;
  const type = hasReceiver ? proxied.type : member.declaringType;
  // A woven method has its application's advice until that closes, whether or not the bean has a proxy.
  const isOver =
    owner?.application.isClosed && list.groups.every((each) => owner.application.list.groups.includes(each));
  const proxy = isOver ? NO_SIDE : sideOf(proxied);
  const [set, { advice, flows }] = [loom.adviceFor(bean), loom.matchesAt(type, member, bean)];
  const woven = { advice: advice.map((each) => ({ ...each, source: set.sourceOf(each.interceptor) })), flows };
  const site = loom.siteOf(fn);
  if (way === 'unknown' || site === undefined || advice.length + flows.length === 0)
    return proxied.link(remainder(proxy, woven), last);
  const [subject, own] = loom.placeOf(type, member, bean);
  const signature = site.linker.signatureOf(subject.type, own);
  if (own === member && hasReceiver) shareState(proxied.signature, signature);
  const added = missingFrom(proxy, woven, signature);
  for (const { interceptor } of advice) loom.applied.add(interceptor);
  const passing =
    way === 'straight'
      ? straightStep(site.gate, last)
      : coveredStep(
          loom.cover(fn),
          { added, isOnlyWay: bean !== undefined && !mayCallItself(type, member.name) },
          signature,
          last,
        );
  // A proxy knows nothing of what `describeFunction` has said of an object's function.
  const isDescribed = own !== member && own.annotations.length > 0;
  const chain = proxied.link(merged(proxy, woven, added), passing, isDescribed ? signature : undefined);
  if (!isDescribed || !(fn.flags & SITE.repeated) || member.name === fn.name) return chain;
  // Under other names, one object may hold several functions that have that signature.
  return (frame, args, a0, a1, a2) => chain(changedFrame(frame, { closure: member.fn }), args, a0, a1, a2);
}

function straightStep(gate: Gate, last: Step): Step {
  return (frame, args, a0, a1, a2) => {
    gate.passes = true;
    try {
      return last(frame, args, a0, a1, a2);
    } finally {
      gate.passes = false;
    }
  };
}

function coveredStep(
  cover: Covering,
  facts: Pick<ProxyCall, 'added' | 'isOnlyWay'>,
  signature: Signature,
  last: Step,
): Step {
  let hasWarned = false;
  const report = (proxy: unknown): void => {
    if (hasWarned) return;
    hasWarned = true;
    logOf(proxy).warn(
      'advice-repeated',
      `The woven advice of ${signature} may have run twice for one call: in its proxy, and again when the wrapper around the method ran it. ` +
        'Have the wrapper keep the first arguments as they are, and bind what it queues with AsyncResource.bind().',
    );
  };
  return (frame, args, a0, a1, a2) => {
    const call = {
      next: frame.target,
      target: ultimateTarget(frame.target),
      args: listArguments(args, a0, a1, a2),
      ...facts,
      onRepeat: () => report(frame.proxy),
    };
    return cover(call, () => last(frame, args, a0, a1, a2));
  };
}

/** Whether the proxy of `target` is `proxy`, or lies inside it. */
function leadsTo(proxy: unknown, target: unknown): boolean {
  const state = stateOf(proxy);
  return state !== undefined && (state.target === target || leadsTo(state.target, target));
}
