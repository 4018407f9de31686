import { isSameType, isSubtype, simpleName } from '../../metadata/lineage.js';
import { classOf } from '../../metadata/prototype-chain.js';
import { allHold, isAssignable } from '../../metadata/recorded/assignability.js';
import { recordedMember, typeArgumentsOf } from '../../metadata/recorded/recorded-type.js';
import { statedTypesOf } from '../../metadata/stated-types.js';
import type { Class, MemberName, Type } from '../../metadata/types.js';
import type { Log } from '../../runtime/logger.js';

/**
 * A listener of `Created<User>` does not hear a subclass of `Created<Order>`, unless it did without the records. It hears
 * what only a checker could tell, and `log` is told so. What is `named` in the annotation, other than the parameter's own
 * class, is heard whatever its arguments.
 */
export function typeArgumentTest(
  type: Class,
  name: MemberName,
  named: readonly Type[],
  log: Log | undefined,
): ((event: unknown) => boolean) | undefined {
  const [written] = recordedMember(type, 'method', name)?.params ?? [];
  const choices = written?.among ?? (written ? [written] : []);
  if (choices.every(({ args }) => args.length === 0)) return undefined;
  const stated = statedTypesOf(type, { kind: 'method', name, isStatic: false }).params?.[0];
  if (stated !== undefined && stated !== Object) return undefined;
  const others = named.filter((each) => !choices.some((choice) => choice.type && isSameType(choice.type, each)));
  const suits = (event: Class): boolean => {
    if (others.some((each) => isSubtype(event, each))) return true;
    const answers = choices
      .filter((wanted) => wanted.type !== undefined && isSubtype(event, wanted.type))
      .map((wanted) => {
        const given = typeArgumentsOf({ type: event, args: [] }, wanted.type!);
        return allHold(wanted.args.map((arg, at) => !!arg.isDefault || isAssignable(arg, given[at])));
      });
    if (answers.length === 0 || answers.includes(true)) return true;
    if (!answers.includes(undefined)) return false;
    const { text, place } = written!.written!;
    log?.warn(
      'unknown-event-type',
      `${simpleName(type)}.${String(name)} is given each ${simpleName(event)}, though only a type checker could tell whether that is a ` +
        `${text} (${place}). Name the subclasses in @EventListener, or give it a condition.`,
    );
    return true;
  };
  const known = new WeakMap<Class, boolean>();
  return (event) => {
    const kind = classOf(event!);
    if (!known.has(kind)) known.set(kind, suits(kind));
    return known.get(kind)!;
  };
}
