import { BeanweaveError } from '../../metadata/beanweave-error.js';
import { describeClass } from '../../metadata/describe-class.js';
import { interfacesOf, isStatedSubtype, isSubtype, statedInterfacesOf } from '../../metadata/lineage.js';
import { USE_THE_TRANSFORM } from '../../metadata/recorded/modules.js';
import type { Class, InterfaceToken, MemberName } from '../../metadata/types.js';
import type { Introduction } from '../introduction.js';
import { slotsOf, type TargetClass, type Slot, type Slots } from './target-class.js';
import { isCallbackInterface } from './reserved-members.js';

/** What a proxy shows: its target's members, with introductions added and, under `interfacesOnly`, the rest hidden. */
export interface ExposedMembers extends TargetClass {
  readonly introduced: readonly InterfaceToken[];
  /** The only names that can be seen. All can when absent. */
  readonly visible: ReadonlySet<MemberName> | undefined;
}

const NONE: readonly never[] = [];

/** Whether a class declares an interface of the user's own. */
export function declaresInterfaces(type: Class): boolean {
  return statedInterfacesOf(type).some((token) => !isCallbackInterface(token));
}

/** Whether `interfacesOnly` would leave any of a class's own work in sight. */
export function declaresMethods(type: Class): boolean {
  return statedInterfacesOf(type).some((token) => !isCallbackInterface(token) && token.methods.size > 0);
}

export function exposedMembersOf(
  targetClass: TargetClass,
  offered: readonly Introduction[],
  interfacesOnly: boolean,
): ExposedMembers {
  const { type } = targetClass;
  if (offered.length === 0 && !interfacesOnly)
    return { type, prototype: targetClass.prototype, slots: targetClass.slots, introduced: NONE, visible: undefined };
  const introductions = offered.filter(
    (each, index) =>
      !isImplemented(targetClass, each) && offered.findIndex(({ token }) => token === each.token) === index,
  );
  const introduced = introductions.map(({ token }) => token);
  const slots = introductions.length === 0 ? targetClass.slots : withIntroductions(targetClass, introductions);
  if (!interfacesOnly) return { type, prototype: targetClass.prototype, slots, introduced, visible: undefined };

  const own = declaresMethods(type) ? statedInterfacesOf(type) : interfacesOf(type);
  const interfaces = [...own, ...introduced.flatMap(interfacesOf)];
  const visible = new Set(interfaces.flatMap(({ methods }) => [...methods.keys()]));
  if (visible.size === 0) {
    throw new BeanweaveError(
      'NO_INTERFACES',
      `With interfacesOnly, the proxy of ${type.name} would show nothing: no interface of the class declares a method. ` +
        "Add @Implements, list the methods in defineInterface(), or leave out 'interfacesOnly'. " +
        `Or ${USE_THE_TRANSFORM}.`,
    );
  }
  // As with a JDK proxy, the class implements the interfaces and is no relation of the target's.
  const face = describeClass(Object.defineProperty(class {}, 'name', { value: type.name }), { implements: interfaces });
  const shown = new Map([...slots].filter(([name]) => visible.has(name)));
  return { type, prototype: face.prototype, slots: shown, introduced, visible };
}

// To give introduced methods their types, a class is merged with an interface that it does not itself implement.
function isImplemented({ type, slots }: TargetClass, { token, members }: Introduction): boolean {
  return isSubtype(type, token) && (isStatedSubtype(type, token) || members.some(({ name }) => slots.has(name)));
}

function withIntroductions(targetClass: TargetClass, introductions: readonly Introduction[]): Slots {
  const slots = new Map<MemberName, Slot>(targetClass.slots);
  for (const introduction of introductions) {
    for (const [name, slot] of slotsOf(introduction.members, introduction)) {
      if (!slots.has(name)) slots.set(name, slot);
      else if (introduction.declared.has(name)) {
        throw new BeanweaveError(
          'INVALID_INTRODUCTION',
          `Cannot introduce ${introduction.token.name} into ${targetClass.type.name}, which has '${String(name)}' already. ` +
            'Rename one of the two, or leave the class out of the introduction.',
        );
      }
    }
  }
  return slots;
}
