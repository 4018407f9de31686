import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { copyReflectMetadata } from '../../metadata/design-types.js';
import { isAsyncFunction } from '../../metadata/function-kinds.js';
import { methodOf } from '../../metadata/members.js';
import type { AnyFunction, Class, MemberName } from '../../metadata/types.js';
import type { MethodReplacer } from '../bean-interfaces.js';
import { DeclaredValue } from '../definition/declared-values.js';
import { unknownMethod } from '../errors.js';
import type { BeanRecord } from '../registry/bean-record.js';
import type { LookupMethod } from './annotated-members.js';
import { sourceOf, type PlanContext } from './value-sources.js';

type Method = (this: object, ...args: unknown[]) => unknown;
type Finder = (args: unknown[] | undefined, isAsync: boolean) => unknown;

/** The subclass to instantiate, if the bean has lookup or replaced methods. */
export function overridingSubclass(
  context: PlanContext,
  record: BeanRecord,
  type: Class,
  lookups: readonly LookupMethod[],
): Class | undefined {
  const { lookupMethods, replacedMethods } = record.merged;
  if (lookups.length === 0 && lookupMethods === undefined && replacedMethods === undefined) return undefined;
  // A real subclass, so that the instance gets the #private members and its constructor sees the overrides.
  const subclass = class extends (type as new () => object) {};
  // Without a constructor of its own, the instance is of the user's class to pointcuts and to `constructor`.
  Reflect.deleteProperty(subclass.prototype, 'constructor');
  Object.defineProperty(subclass, 'name', { value: type.name });
  for (const { member, value } of [...lookups, ...declared(type, 'lookup', lookupMethods)]) {
    const find = finder(context, record, value);
    const original = methodOf(type, member);
    const isAsync = original !== undefined && isAsyncFunction(original);
    override(subclass, member, original, (...args) => find(args.length > 0 ? args : undefined, isAsync));
  }
  for (const { member, value } of declared(type, 'replaced', replacedMethods)) {
    const find = finder(context, record, value);
    const original = methodOf(type, member);
    if (original === undefined) throw unknownMethod(type.name, type.prototype, member, 'replaced method');
    override(subclass, member, original, function (...args) {
      return (find(undefined, false) as MethodReplacer).reimplement(this, member, args);
    });
  }
  return subclass;
}

function declared(type: Class, kind: string, methods: Record<MemberName, unknown> = {}): LookupMethod[] {
  return Reflect.ownKeys(methods).map((member) => {
    const point = {
      label: `${kind} method ${String(member)}`,
      owner: `${type.name}.${String(member)}`,
      annotations: [],
    };
    return { member, value: new DeclaredValue(point, methods[member]) };
  });
}

function finder(context: PlanContext, record: BeanRecord, value: DeclaredValue): Finder {
  const source = sourceOf(context, record, value, value.point);
  if (source.kind !== 'bean') {
    throw new BeanweaveError('INVALID_DEFINITION', `${value.point.owner} must name a bean to look up.`);
  }
  // Not as the holder: a bean may look up another instance of itself.
  const dependency = { ...source.dependency, holder: undefined };
  return (args, isAsync) => context.finder[isAsync ? 'findAsync' : 'find'](dependency, args);
}

// An abstract method leaves nothing at run time, so there may be no original.
function override(subclass: Class, member: MemberName, original: AnyFunction | undefined, method: Method): void {
  Object.defineProperty(method, 'name', { value: original?.name ?? String(member) });
  if (original !== undefined) copyReflectMetadata(original, method);
  Object.defineProperty(subclass.prototype, member, { value: method, writable: true, configurable: true });
}
