import { interfacesOf } from '../../metadata/lineage.js';
import type { Member } from '../../metadata/members.js';
import type { Class, InterfaceToken, MemberName } from '../../metadata/types.js';

const LANGUAGE_HOOKS = new Set<unknown>([
  'then',
  'toJSON',
  'toLocaleString',
  'toString',
  'valueOf',
  Symbol.for('nodejs.util.inspect.custom'),
  ...Object.getOwnPropertyNames(Symbol)
    .map((name) => Reflect.get(Symbol, name))
    .filter((value) => typeof value === 'symbol'),
]);

const CONTAINER_CALLBACK =
  /^(afterPropertiesSet|(after|before)SingletonsInstantiated|setBeanName|setBeanFactory|setApplicationContext|getEarlyBeanReference|onModule(Init|Destroy)|onApplicationBootstrap|(on|before)ApplicationShutdown|postProcess((Before|After)(Initialization|Instantiation)|BeforeDestruction|Properties|BeanFactory|BeanDefinitionRegistry))$/;

/** Whether an interface is one of ours, through which the container calls a bean. */
export function isCallbackInterface(token: InterfaceToken): boolean {
  return !token.isRecorded && token.name.startsWith('beanweave.');
}

/** Who calls a method behind the user's back, if anyone does. Only a pointcut that names such a method advises it. */
export function reservedBy(type: Class, { name, kind }: Member): 'JavaScript' | 'the container' | undefined {
  if (LANGUAGE_HOOKS.has(name)) return 'JavaScript';
  if (kind !== 'method' || typeof name !== 'string') return undefined;
  return CONTAINER_CALLBACK.test(name) || isDeclaredCallback(type, name) ? 'the container' : undefined;
}

// A runner's `run` is the application's own work, and is advised like any other.
function isDeclaredCallback(type: Class, name: MemberName): boolean {
  return name !== 'run' && interfacesOf(type).some((token) => isCallbackInterface(token) && token.methods.has(name));
}
