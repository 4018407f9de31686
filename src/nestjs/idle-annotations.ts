import { TAKES_ANY_HOST, whyIdleOnStatic } from '../auto-proxy/index.js';
import type { AnnotationUse, Class } from '../index.js';
import {
  classAnnotations,
  describedMembers,
  doubter,
  reviewAnnotations,
  type AnnotationHost,
} from '../metadata/index.js';
import { Log } from '../runtime/index.js';

/** The annotations that only a context reads, each with what Nest has in its place. */
const INSTEAD: Readonly<Record<string, string>> = {
  'beanweave.Autowired': "Use Nest's @Inject",
  'beanweave.Value': "Inject Nest's ConfigService",
  'beanweave.Lookup': "Use Nest's ModuleRef",
  'beanweave.PostConstruct': 'Call the method from onModuleInit()',
  'beanweave.PreDestroy': 'Call the method from onModuleDestroy()',
  'beanweave.EventListener': "Use Nest's @OnEvent or, for the end of a transaction, the manager's afterCommit()",
  'beanweave.Bean': 'Write a provider with useFactory',
  'beanweave.Import': 'List the classes as providers',
  'beanweave.Conditional': 'Decide in a dynamic module',
  'beanweave.Scope': "Give Nest's @Injectable the scope",
};

/** Finds what a provider's class says to no effect under Nest. It fails where that would drop protection. */
export function reviewProviderClass(type: Class, log: Log, weaves: boolean): void {
  const doubt = doubter(log);
  const review = (uses: readonly AnnotationUse[], place: string): void => {
    for (const use of uses) {
      const remedy = INSTEAD[use.annotation.annotationName];
      if (remedy !== undefined && use.origin?.annotation.definition.enables === undefined)
        doubt(use, place, `does nothing in a Nest application. ${remedy}.`);
    }
  };
  reviewAnnotations(type, doubt);
  review(classAnnotations(type), type.name);
  for (const member of describedMembers(type)) {
    const { annotations, declaringType, name, isStatic } = member;
    const place = `${declaringType.name}.${String(name)}`;
    if (!(TAKES_ANY_HOST in declaringType.prototype)) review(annotations, place);
    for (const use of annotations) {
      const problem = isStatic
        ? whyIdleOnStatic(use, member, weaves)
        : use.annotation.definition.whyIdle?.(type, name, NO_SERVER);
      if (problem !== undefined) doubt(use, place, problem);
    }
  }
}

const NO_SERVER: AnnotationHost = { hasBean: () => false, inherits: () => false, property: () => undefined };
