import type { Interceptor } from '../../aop/interceptor.js';
import type { AdviceList } from '../../aop/proxy/advice-list.js';
import type { Class, InterfaceToken, Type } from '../../metadata/types.js';
import type { Subject } from '../../pointcut/subject.js';
import type { Log } from '../../runtime/logger.js';
import type { AdviceSet } from './advice-set.js';
import type { Covers } from './cover.js';

/** A context or a Nest application that gives its aspects to the weaver. */
export interface Application {
  readonly list: AdviceList;
  readonly generatesCode: boolean;
  readonly isClosed: boolean;
}

/** What the instances of one bean share. */
export interface Bean {
  readonly name: string;
  readonly application: Application;
  readonly introduced: readonly InterfaceToken[];
  /** The types that its definition gives to a plain object. */
  readonly declared: readonly Type[] | undefined;
}

/** What pointcuts see of a bean, or of an object that is none. */
export function subjectOf(type: Class, bean: Bean | undefined): Subject {
  const { name, declared, introduced = [] } = bean ?? {};
  return { type, beanName: name, declared, introduced };
}

/** What a site knows of the advice in the process. */
export interface SiteHost {
  readonly all: AdviceSet;
  readonly hasApplications: boolean;
  /** Whether objects of one class get the same advice, be they beans or not. */
  readonly treatsBeansAlike: boolean;
  readonly hasDeclaredBeans: boolean;
  readonly covers: Covers;
  /** Whether any site has looked for its advice since the last change. */
  hasMatched: boolean;
  readonly generatesCode: boolean;
  readonly log: Log;
  readonly beans: WeakMap<object, Bean>;
  /** The proxies of the beans that have introductions. */
  readonly proxies: WeakMap<object, object>;
  /** The advice that has run somewhere. */
  readonly applied: WeakSet<Interceptor>;
  isAttached(application: Application): boolean;
  adviceFor(bean: Bean | undefined): AdviceSet;
}
