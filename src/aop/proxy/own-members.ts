import { describedMembers } from '../../metadata/annotation-lookup.js';
import { cachedPerClass } from '../../metadata/class-record.js';
import { isMethod } from '../../metadata/function-kinds.js';
import { createMember, type Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { isClass, type AnyFunction, type Class, type MemberName } from '../../metadata/types.js';
import { slotsOf, type TargetClass, type Slots } from './target-class.js';
import { stateOf } from './proxy-state.js';

const sourceOf = (fn: AnyFunction | Class): string => Function.prototype.toString.call(fn);

/**
 * The methods and accessors that a target has as properties of its own: those of a plain object, arrow-function
 * fields, and methods bound in a constructor. They are kept per proxy, because they close over their target.
 */
export function ownSlotsOf(target: object, targetClass: TargetClass): Slots | undefined {
  if (isClass(target) || ArrayBuffer.isView(target)) return undefined;
  const { type } = targetClass;
  let members: Member[] | undefined;
  for (const name of Reflect.ownKeys(target)) {
    const { value, get, set } = Object.getOwnPropertyDescriptor(target, name)!;
    // A binder keeps its function on the object. It is still the class's method.
    if (targetClass.slots.get(name)?.method?.isBound) continue;
    const method = typeof value === 'function' ? asMethod(targetClass, name, value) : undefined;
    if (method) (members ??= []).push(method);
    if (get)
      (members ??= []).push(createMember(type, { kind: 'get', name, declaringType: type, isStatic: false, fn: get }));
    if (set)
      (members ??= []).push(createMember(type, { kind: 'set', name, declaringType: type, isStatic: false, fn: set }));
  }
  return members && slotsOf(members);
}

/** False when it is plain from a class's source that its instances have no methods of their own. */
export function mayHaveOwnMembers(type: Class): boolean {
  if (type === Object || describedMembers(type).some((member) => member.kind === 'field' && isAdvisable(member)))
    return true;
  return classChain(type).some((owner) => /=>|function|Object\.|Reflect\./.test(sourceOf(owner)));
}

/** The member that a function in a property is, or nothing when it is data, such as a callback that was passed in. */
export function asMethod({ type, slots }: TargetClass, name: MemberName, fn: unknown): Member | undefined {
  // A scoped function is another bean, and cannot be looked at outside its scope.
  if (stateOf(fn)?.source !== undefined) return undefined;
  if (!isMethod(fn) || name === 'constructor') return undefined;
  const shadowed = slots.get(name)?.method;
  if (shadowed !== undefined) return shadowed;
  const declaringType =
    type === Object || (type as unknown) === Function
      ? type
      : (describedMembers(type).findLast((member) => member.name === name && isAdvisable(member))?.declaringType ??
        authorOf(type, name, fn));
  return declaringType && createMember(type, { kind: 'method', name, declaringType, isStatic: false, fn });
}

// A field that the container fills holds another bean, even when that bean is a function.
function isAdvisable({ annotations }: { annotations: readonly { annotation: { annotationName: string } }[] }): boolean {
  return annotations.some(
    ({ annotation }) => !/^beanweave\.(Autowired|Value|Qualifier|Lazy)$/.test(annotation.annotationName),
  );
}

const authors = cachedPerClass((_type: Class) => new Map<MemberName, { source: string; author: Class | undefined }>());

/** The class in whose body a function is written. */
function authorOf(type: Class, name: MemberName, fn: AnyFunction): Class | undefined {
  const source = sourceOf(fn);
  let known = authors(type).get(name);
  if (known?.source !== source) {
    known = { source, author: classChain(type).find((owner) => sourceOf(owner).includes(source)) };
    authors(type).set(name, known);
  }
  return known.author;
}

/** Whether a function behaves the same whatever it is called on. */
export function ignoresReceiver(fn: AnyFunction): boolean {
  const source = sourceOf(fn);
  if (source.includes('[native code]')) return fn.name.startsWith('bound ');
  return !/\b(this|super)\b/.test(source) || /^(async\s*)?(\(|[\w$]+\s*=>)/.test(source);
}
