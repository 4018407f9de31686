import type { BeanFactory } from '../../container/bean-factory.js';
import { workOf } from '../../container/instances/callbacks.js';
import { allOptionsOf, describedMembers } from '../../metadata/annotation-lookup.js';
import type { Annotation, AnnotationSite } from '../../metadata/annotation.js';
import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { callbackOf } from '../../metadata/callback-of.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { createAnnotation } from '../../metadata/create-annotation.js';
import { checkKeys } from '../../metadata/description-checks.js';
import { membersOf } from '../../metadata/members.js';
import { statedTypesOf } from '../../metadata/stated-types.js';
import { rankOf, UNORDERED } from '../../metadata/ordering.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import { recordedMember } from '../../metadata/recorded/recorded-type.js';
import { isObject, isType, notAType, type Class, type MemberName, type Type } from '../../metadata/types.js';
import { andThen } from '../../runtime/promises.js';
import { callbacksOf } from '../callback-names.js';
import type { DefinedBean } from '../defined-beans.js';
import type { EventMulticaster } from './event-multicaster.js';
import { typeArgumentTest } from './type-argument-test.js';

/** A class or interface of events, or an arrow function that gives one once imports are done. */
export type EventType = Type | (() => Type);

export interface EventListenerOptions {
  /** The method is called only for events that pass. */
  condition?(event: unknown): boolean;
  /** @internal Decides when the method is called, for listeners that wait for something such as a commit. */
  deliver?(call: () => unknown, event: unknown, beanFactory: BeanFactory): unknown;
}

interface ListenerSettings extends EventListenerOptions {
  readonly events: readonly EventType[];
}

type ListenerArguments = [events?: EventType | readonly EventType[], options?: EventListenerOptions];

/** Has a method called for each event of the given types, or else of the type of its first parameter. */
export const EventListener: Annotation<ListenerSettings, ListenerArguments> = createAnnotation(
  'beanweave.EventListener',
  {
    targets: ['method'],
    maxArguments: 2,
    takesClass: true,
    options(...args: ListenerArguments): ListenerSettings {
      const [given, options = {}] = args;
      checkKeys('The second argument of @EventListener', options, ['condition', 'deliver']);
      if (options.condition !== undefined && typeof options.condition !== 'function') {
        throw notAType('The condition of @EventListener', options.condition, 'a function');
      }
      const events = args.length === 0 ? [] : [given].flat();
      for (const event of events) if (typeof event !== 'function') checkEventType(event);
      return { ...options, events: events as EventType[] };
    },
    check: (settings, site) => void eventTypesOf(settings, site),
  },
);

export function checkEventType(type: unknown): Type {
  if (isType(type)) return type;
  throw notAType('The type of event to listen for', type, 'a class or an interface token');
}

function eventTypesOf({ events }: ListenerSettings, { type, member }: Omit<AnnotationSite, 'label'>): Type[] {
  const method = membersOf(type).find(({ name }) => name === member);
  if (method === undefined) throw new BeanweaveError('INVALID_ANNOTATION', 'a static method cannot listen for events.');
  if (events.length > 0) return events.map((event) => checkEventType(isType(event) ? event : event()));
  const [recorded] = statedTypesOf(type, method).byHand.params
    ? []
    : (recordedMember(type, 'method', member!)?.params ?? []);
  const choices = recorded?.among?.map((each) => each.type);
  if (choices?.every((each) => each !== undefined && each !== Object)) return choices as Type[];
  // A type variable is known for this class, and a library's class may be known better than by its record.
  const isExact = typeof recorded?.type === 'function' || method.params?.[0] === Object;
  const declared = (isExact && recorded?.type) || method.params?.[0];
  // Design metadata says `Object` for an interface, and the method would then get events that it cannot handle.
  if (declared !== undefined && declared !== Object) return [declared];
  throw new BeanweaveError(
    'INVALID_ANNOTATION',
    'the type of its event is not known. Name it, as in @EventListener(OrderPlaced), or give Object for every event.' +
      (recorded === undefined ? ` Or ${USE_THE_TRANSFORM}.` : ''),
  );
}

/** The listening methods of a class. An override that is annotated again replaces what it inherits. */
const listeningMethodsOf = cachedPerClass((type: Class): Map<MemberName, ListenerSettings[]> | undefined => {
  let methods: Map<MemberName, ListenerSettings[]> | undefined;
  if (callbacksOf(type).includes('onApplicationEvent'))
    methods = new Map([['onApplicationEvent', [{ events: [Object] }]]]);
  for (const { name, annotations } of describedMembers(type)) {
    const settings = allOptionsOf(annotations, EventListener);
    if (settings.length > 0) (methods ??= new Map()).set(name, settings);
  }
  return methods;
});

/** Adds a listener for each listening method. The bean is looked up for each event, so the call goes to its proxy. */
export function addBeanListeners(beans: readonly DefinedBean[], factory: BeanFactory, events: EventMulticaster): void {
  for (const { name, type, value } of beans) {
    if (type === Object && isObject(value) && callbackOf(value, 'onApplicationEvent')) {
      const call = (event: unknown): unknown => callBean(factory, name, 'onApplicationEvent', event);
      events.add({ types: [Object], rank: factory.rankOfBean(name), call });
    }
    for (const [member, uses] of listeningMethodsOf(type) ?? []) {
      const own = rankOf(type, member);
      for (const settings of uses) {
        const invoke = (event: unknown): unknown => {
          const result = callBean(factory, name, member, event);
          if (member === 'onApplicationEvent') return result;
          return andThen(result, (outcome) => publishOutcome(outcome, event, events));
        };
        const types = eventTypesOf(settings, { type, member });
        const named = settings.events.length > 0 ? types : [];
        const suits = typeArgumentTest(type, member, named, settings.condition ? undefined : factory.log);
        events.add({
          types,
          rank: own === UNORDERED ? factory.rankOfBean(name) : own,
          call(event) {
            if (suits?.(event) === false) return undefined;
            if (settings.condition && !settings.condition(event)) return undefined;
            return settings.deliver ? settings.deliver(() => invoke(event), event, factory) : invoke(event);
          },
        });
      }
    }
  }
}

function callBean(factory: BeanFactory, name: string, member: MemberName, event: unknown): unknown {
  const call = (bean: unknown): unknown => {
    const method: unknown = Reflect.get(bean as object, member);
    if (typeof method === 'function') return workOf(method.call(bean, event), bean, factory.log, member);
    throw new BeanweaveError(
      'UNKNOWN_MEMBER',
      `The proxy of '${name}' hides its listener ${String(member)}(). Declare the method in one of the bean's interfaces.`,
    );
  };
  return andThen(factory.getBeanWhenReady(name), call);
}

// Only instances of classes count, since JavaScript methods often return a value that nobody is meant to use.
function publishOutcome(outcome: unknown, handled: unknown, events: EventMulticaster): Promise<void> | undefined {
  let pending: Promise<void> | undefined;
  for (const event of Array.isArray(outcome) ? outcome : [outcome]) {
    if (typeof event !== 'object' || event === null || event === handled || classOf(event) === Object) continue;
    pending = pending ? pending.then(() => events.publish(event)) : events.publish(event);
  }
  return pending;
}
