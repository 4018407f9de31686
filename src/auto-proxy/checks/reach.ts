import { woven } from '../../aop/proxy/woven-members.js';
import { doubter, isOurs } from '../../metadata/annotation-doubts.js';
import { classAnnotations, describedMembers, type DescribedMember } from '../../metadata/annotation-lookup.js';
import type { AnnotationUse } from '../../metadata/annotation.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { staticMembersOf, type Member } from '../../metadata/members.js';
import { findProperty } from '../../metadata/prototype-chain.js';
import { isObject, type MemberName } from '../../metadata/types.js';
import { AutoProxyCreator } from '../auto-proxy-creator.js';
import { BeanView } from '../explain/bean-view.js';
import type { KnownBean } from '../host.js';

/** Whether it is one of ours that an aspect acts on, as opposed to one that only names a method for a bean to call. */
export function asksForStockAdvice(use: AnnotationUse): boolean {
  const { requires, targets } = use.annotation.definition;
  return requires !== undefined && targets?.includes('class') === true && isOurs(use);
}

/** `weaves` says whether the host gives its aspects to the weaver. */
export function whyIdleOnStatic(use: AnnotationUse, member: DescribedMember, weaves: boolean): string | undefined {
  const isWoven = (each: Member): boolean => each.name === member.name && woven.advice!.isWoven(each);
  const isForAspect = asksForStockAdvice(use) || use.annotation.annotationName === 'beanweave.Recover';
  if (weaves && isForAspect && staticMembersOf(member.declaringType).some(isWoven)) return undefined;
  if (use.annotation.definition.requires === undefined || !isOurs(use)) return undefined;
  return "does nothing, since a bean's static members are neither proxied nor called. Make it an instance method.";
}

/** Finds the stock annotations that the bean's proxy cannot serve. */
export function reviewReach(creator: AutoProxyCreator, bean: KnownBean): void {
  const { type, name } = bean;
  const { log } = creator.host;
  const doubt = doubter(log);
  const members = describedMembers(type).filter(({ annotations }) => annotations.some(asksForStockAdvice));
  const onClass = classAnnotations(type).filter(asksForStockAdvice);
  if (members.length + onClass.length === 0) return;
  const view = new BeanView(creator, bean);
  const exempt =
    view.exemption !== undefined && view.proxies.length === 0
      ? `does nothing, since '${name}' is never proxied: ${view.exemption}. Move the method to another bean.`
      : undefined;
  const isWoven = (name: MemberName): boolean => view.members.some((each) => each.name === name && view.isWoven(each));
  if (exempt !== undefined) for (const use of onClass) doubt(use, type.name, exempt);
  for (const member of members) {
    if (isWoven(member.name) && view.exemption?.includes('aspect') !== true) continue;
    const place = `${member.declaringType.name}.${String(member.name)}`;
    const use = member.annotations.find((each) => asksForStockAdvice(each) && each.annotation.definition.protects);
    const first = use ?? member.annotations.find(asksForStockAdvice)!;
    const callback = view.details.callbackRoleOf(member);
    if (exempt !== undefined) doubt(first, place, exempt);
    else if (member.kind === 'field' && lacksFunction(view.proxies.at(-1)?.target ?? view.bean, member.name)) {
      doubt(
        first,
        place,
        'does nothing, since that field holds no function when the bean is made. Check the name, or make it a method.',
      );
    } else if (callback !== undefined) {
      // Not fatal, since others may call the method too, and they get the advice.
      log.finding(
        'no-effect',
        `${annotationLabel(first.annotation)} on ${place} does not apply when it runs as ${callback}, which is called without the proxy. ` +
          'Move the work to another bean, or to a listener of ContextRefreshedEvent or ContextClosedEvent.',
      );
    }
  }
}

function lacksFunction(bean: unknown, field: MemberName): boolean {
  if (!isObject(bean)) return false;
  const descriptor = findProperty(bean, field)?.descriptor;
  return descriptor?.get === undefined && descriptor?.set === undefined && typeof descriptor?.value !== 'function';
}
