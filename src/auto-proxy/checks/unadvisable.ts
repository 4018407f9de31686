import type { Interceptor } from '../../aop/interceptor.js';
import { annotationsWithRules } from '../../metadata/annotation-checks.js';
import { annotationLabel } from '../../metadata/create-annotation.js';
import { privateMethodsOf, writesMethod } from '../../metadata/function-source.js';
import { answersTo, createMember, staticMembersOf, type Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { isObject, type MemberName } from '../../metadata/types.js';
import { weavingState } from '../../metadata/weaving-state.js';
import type { Finding } from '../../runtime/logger.js';
import { adviceLabel, type AdvisedView } from '../explain/advised-view.js';
import type { BeanView } from '../explain/bean-view.js';

interface OutOfReach {
  readonly member: Member;
  readonly problem: string;
  /** Whether a wildcard is meant to cover it too. */
  readonly isOrdinary?: boolean;
}

/** The matches that a proxy cannot serve. What a wildcard merely happens to cover does not count. */
export function unadvisable(view: BeanView, interceptors: readonly Interceptor[]): Finding[] {
  const { eligible } = view.proxyClass;
  const findings: Finding[] = [];
  const candidates = interceptors.filter((interceptor) => eligible.considers(interceptor));
  for (const place of candidates.length > 0 ? outOfReach(view) : []) {
    const { member } = place;
    if (!place.isOrdinary && view.members.some((each) => view.isWoven(each) && answersTo(each, member.name))) continue;
    for (const interceptor of candidates) {
      const isMeant =
        place.isOrdinary ||
        interceptor.matcher?.namesMember(member) ||
        (member.isStatic && /\bstatic\b/.test(interceptor.matcher?.text ?? ''));
      if (isMeant && eligible.applies(interceptor, member)) findings.push(findingOf(interceptor, place));
    }
  }
  return [...findings, ...tooEarlyToWait(view)];
}

function findingOf(interceptor: Interceptor, { member, problem }: OutOfReach): Finding {
  const message = `${adviceLabel(interceptor)} matches ${member.declaringType.name}.${String(member.name)}, but ${problem}`;
  return { code: 'unadvisable', message };
}

/** The async before advice on what is not async. */
export function tooEarlyToWait(view: AdvisedView): Finding[] {
  const findings: Finding[] = [];
  for (const member of view.members.filter(({ isAsync }) => !isAsync)) {
    for (const { interceptor } of view.adviceAt(member)) {
      if (interceptor.kind !== 'before' || !interceptor.isAsync) continue;
      const problem =
        'it is async before advice, which a method that is not async cannot wait for: each call throws. Declare the method async, or narrow the pointcut.';
      findings.push(findingOf(interceptor, { member, problem }));
    }
  }
  return findings;
}

/** The annotations of a woven class that is known to be no bean's, on what weaving does not reach. */
export function beyondWeaving({ type, members }: AdvisedView, beans: readonly BeanView[]): Finding[] {
  if (weavingState.proxied.has(type) || beans.some(({ isUnknown }) => isUnknown)) return [];
  return annotationsWithRules(type)
    .filter(({ use, site }) => use.annotation.definition.protects && site.member !== undefined)
    .filter(({ site }) => !members.some((member) => answersTo(member, site.member!)))
    .map(({ use, site }) => ({
      code: 'unadvisable',
      message:
        `${annotationLabel(use.annotation)} on ${site.label} does nothing on a ${type.name} without a proxy: that is a field, or a method that is not woven. ` +
        'Make it a method in a woven file, or make the object a bean.',
    }));
}

function outOfReach({ type, name: beanName, bean, proxies, members, exemption }: BeanView): OutOfReach[] {
  const imagine = (kind: Member['kind'], name: MemberName): Member =>
    createMember(type, { kind, name, declaringType: type, isStatic: false, fn: () => {} });
  const raw = proxies.at(-1)?.target ?? bean;
  const isMember = (name: MemberName): boolean => members.some((member) => member.name === name);
  const fields = isObject(raw) ? Object.keys(raw).filter((name) => !isMember(name)) : [];
  const each = (found: readonly Member[], problem: string): OutOfReach[] =>
    found.map((member) => ({ member, problem }));
  // An aspect may well have a method of the same name as one that it advises.
  const meant = exemption?.includes('aspect')
    ? members.filter(({ annotations }) => annotations.some(asksForAdvice))
    : members;
  return [
    ...each(
      staticMembersOf(type),
      "a bean's proxy does not see static methods. Make it an instance method, or proxy the class with a ProxyFactory.",
    ),
    ...each(
      fields.flatMap((name) => [imagine('get', name), imagine('set', name)]),
      'that is a plain field, and only accessors can be advised. Give it a getter and a setter.',
    ),
    ...each(
      fields
        .filter((name) => typeof Reflect.get(raw as object, name) === 'function')
        .map((name) => imagine('method', name)),
      'that field holds a function from outside the class, which counts as data. Call it from a method, and advise that.',
    ),
    ...each(
      classChain(type)
        .flatMap(privateMethodsOf)
        .filter(({ name }) => !isMember(name))
        .map(({ name }) => imagine('method', name)),
      'that method is #private, and no proxy can reach it. Make it an ordinary method.',
    ),
    ...each(
      members
        .filter(({ kind, name, declaringType }) => kind === 'get' && writesMethod(declaringType, String(name)))
        .map(({ name }) => imagine('method', name)),
      'a decorator has made a getter of that method, and a proxy does not advise what it gives. Woven advice runs inside the decorator. Give the method any annotation.',
    ).map((place) => ({ ...place, isOrdinary: exemption === undefined })),
    ...each(
      exemption === undefined ? [] : meant,
      `'${beanName}' is never proxied: ${exemption}. Move the method to another bean.`,
    ),
  ];
}

function asksForAdvice({ annotation }: Member['annotations'][number]): boolean {
  return !annotation.annotationName.startsWith('beanweave.') || annotation.definition.requires !== undefined;
}
