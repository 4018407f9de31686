import type { Interceptor } from '../../aop/interceptor.js';
import type { AdviceList } from '../../aop/proxy/advice-list.js';
import type { InterfaceToken } from '../../metadata/types.js';
import type { Log } from '../../runtime/logger.js';
import type { AdviceSet } from './advice-set.js';

/** A context or a Nest application that gives its aspects to the weaver. */
export interface Application {
  readonly list: AdviceList;
  readonly generatesCode: boolean;
}

/** What the instances of one bean share. */
export interface Bean {
  readonly name: string;
  readonly application: Application;
  readonly introduced: readonly InterfaceToken[];
}

/** What a site knows of the advice in the process. */
export interface SiteHost {
  readonly all: AdviceSet;
  readonly hasApplications: boolean;
  /** Whether objects of one class get the same advice, be they beans or not. */
  readonly treatsBeansAlike: boolean;
  /** Whether any site has looked for its advice since the last change. */
  hasMatched: boolean;
  readonly generatesCode: boolean;
  readonly log: Log;
  readonly beans: WeakMap<object, Bean>;
  /** The proxies of the beans that have introductions. */
  readonly proxies: WeakMap<object, object>;
  /** The advice that has run somewhere. */
  readonly applied: WeakSet<Interceptor>;
  adviceFor(bean: Bean | undefined): AdviceSet;
}
