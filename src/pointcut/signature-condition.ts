import { parametersOf } from '../metadata/function-source.js';
import { lineageOf } from '../metadata/lineage.js';
import { isConstructor, isHidden, visibilityOf, type Member } from '../metadata/members.js';
import { originOf } from '../metadata/recorded/identities.js';
import { entryOf, noteAt, USE_THE_TRANSFORM } from '../metadata/recorded/modules.js';
import { memberNoteOf, recordedMember, recordedSignatures } from '../metadata/recorded/recorded-type.js';
import { InterfaceToken, type Class, type Type } from '../metadata/types.js';
import {
  describeAnnotations,
  describeParams,
  memberLabel,
  typeLabel,
  UNKNOWN_TYPE,
  type Condition,
} from './condition.js';
import { printAnnotationPattern, printMemberName, printParams, printType } from './printer.js';
import type { Subject } from './subject.js';
import {
  GAP,
  isAnyType,
  isExact,
  type AnnotationPattern,
  type ModifierPattern,
  type Signature,
  type TypePattern,
} from './syntax-tree.js';
import {
  compileAnnotation,
  compileOwnerPattern,
  compileTypeName,
  compileTypePattern,
  withSubtypes,
} from './type-tests.js';
import { compileName, compileSequence } from './wildcards.js';

type Answer = boolean | typeof UNKNOWN_TYPE;

/** One part of a signature pattern. */
interface Part {
  match(member: Member, subject: Subject): Answer;
  /** Asked only when the part does not match. */
  describe(member: Member, subject: Subject): string;
}

const KINDS = { method: 'a method', get: 'a getter', set: 'a setter' };

/** The condition of `execution`, `get` and `set`. */
export function signatureCondition(signature: Signature): Condition {
  const { annotations, modifiers, type, declaringType, name, params } = signature;
  // The cheapest come first. The parameters are last, since counting them may mean parsing the method's source.
  const parts = [
    namePart(signature),
    ...annotations.map(annotationPart),
    ...modifiers.map(modifierPart),
    ...(isAnyType(declaringType) ? [] : [ownerPart(declaringType, annotations.length > 0)]),
    ...(isAnyType(type) ? [] : [valueTypePart(type)]),
    ...(params.length > 0 && params.every((param) => param === GAP) ? [] : [paramsPart(params)]),
  ];
  const match = (subject: Subject, member: Member): Answer => {
    let answer: Answer = true;
    for (const part of parts) {
      const found = part.match(member, subject);
      if (found === false) return false;
      if (found !== true) answer = found;
    }
    return answer;
  };
  const isDeliberate = typeof name === 'symbol' || !name.includes('*') || annotations.some(({ negated }) => !negated);
  return {
    matchBean: beanTest(declaringType),
    match,
    describe(subject, member) {
      const answer = match(subject, member);
      if (answer === true) return `${memberLabel(member)} has that signature`;
      return parts.find((part) => part.match(member, subject) === answer)!.describe(member, subject);
    },
    names: (member) => isDeliberate && match({ type: member.declaringType }, member) !== false,
  };
}

function beanTest(declaringType: TypePattern): Condition['matchBean'] {
  if (declaringType.kind !== 'type' || !isExact(declaringType.name)) return undefined;
  const isSubtype = withSubtypes(compileTypeName(declaringType.name));
  return ({ type, declared, introduced }) =>
    isSubtype(type) || declared?.some(isSubtype) || introduced?.some(isSubtype) ? undefined : false;
}

function namePart({ kind, name }: Signature): Part {
  const wanted = kind === 'execution' ? 'method' : kind;
  const matches = typeof name === 'string' ? compileName(name) : undefined;
  // A pointcut names a #private member without its sign.
  const isLike = (member: Member): boolean =>
    typeof member.name === 'string' && matches?.(isHidden(member) ? member.name.slice(1) : member.name) === true;
  return {
    match: (member) =>
      member.kind === wanted && (member.name === name || (!isConstructor(member) && (name === '*' || isLike(member)))),
    describe: (member) =>
      member.kind === wanted
        ? `the name is ${printMemberName(member.name)}, not ${printMemberName(name)}`
        : `${memberLabel(member)} is ${KINDS[member.kind]}, not ${KINDS[wanted]}`,
  };
}

function annotationPart(pattern: AnnotationPattern): Part {
  const isAmong = compileAnnotation(pattern.annotation);
  return {
    match: (member) => isAmong(member.annotations) !== pattern.negated,
    describe: (member) =>
      `it asks for ${printAnnotationPattern(pattern)}, and ${describeAnnotations(memberLabel(member), member.annotations)}`,
  };
}

function modifierPart({ modifier, negated }: ModifierPattern): Part {
  if (modifier === 'async' || modifier === 'static') {
    const key = modifier === 'async' ? 'isAsync' : 'isStatic';
    return {
      match: (member) => member[key] !== negated,
      describe: (member) => `${memberLabel(member)} is ${negated ? '' : 'not '}declared ${modifier}`,
    };
  }
  if (modifier === 'final' || modifier === 'synchronized')
    return { match: () => negated, describe: () => `at run time no member that a proxy can reach is ${modifier}` };
  return {
    match: (member) => (visibilityOf(member) === modifier) !== negated,
    describe(member) {
      if (entryOf(member.declaringType) !== undefined || member.visibility !== undefined || isHidden(member))
        return `${memberLabel(member)} is ${visibilityOf(member)}`;
      const which =
        modifier === 'public'
          ? 'every member that a proxy can reach is public'
          : `no member that a proxy can reach is ${modifier}`;
      return `at run time ${which}. For TypeScript's modifiers, ${USE_THE_TRANSFORM}`;
    },
  };
}

function ownerPart(pattern: TypePattern, onlyDeclaringType: boolean): Part {
  const matchesOwn = compileOwnerPattern(pattern);
  const candidates = ({ declaringType }: Member, { declared, introduced }: Subject): Iterable<Type> => {
    if (onlyDeclaringType) return [declaringType];
    if (declared === undefined && !introduced?.length) return lineageOf(declaringType);
    return new Set([...(declared ?? []), declaringType, ...(introduced ?? [])].flatMap(lineageOf));
  };
  return {
    match(member, subject) {
      for (const type of candidates(member, subject)) {
        if (isOwner(type, member) && matchesOwn(type, type === member.declaringType ? subject.declared : undefined))
          return true;
      }
      return false;
    },
    describe(member, subject) {
      const owners = [...candidates(member, subject)].filter((type) => isOwner(type, member));
      const found = `${String(member.name)} is declared by ${owners.map(typeLabel).join(' and ')}, not by ${printType(pattern)}`;
      const near = [...lineageOf(subject.type)].find((type) => matchesOwn(type, undefined));
      if (near === undefined) return found;
      if (near instanceof InterfaceToken && !near.isRecorded && !isOwner(near, member)) {
        return `${found} (list it in the methods of ${near.name}, or write ${near.name}+ for every method of its implementations)`;
      }
      return `${found} (target(${typeLabel(near)}) matches every method of its instances)`;
    },
  };
}

/** Whether a type has the member, declared or inherited. */
function isOwner(type: Type, { declaringType, kind, name, isStatic }: Member): boolean {
  if (type === declaringType) return true;
  if (name === 'constructor') return false;
  if (!(type instanceof InterfaceToken) && name in (isStatic ? type : (type as Class).prototype)) return true;
  if (isStatic) return false;
  const isClass = typeof type === 'function';
  return lineageOf(type).some((owner) => {
    const origin = originOf(owner);
    // The methods that `defineInterface` lists take the place of the recorded ones.
    if (owner instanceof InterfaceToken && !owner.isRecorded && owner.methods.size > 0)
      return !isClass && owner.methods.has(name);
    // Only a record has an abstract method, or an interface's property.
    if (origin === undefined) return false;
    return noteAt(origin).methods?.includes(name as string) || memberNoteOf(owner, kind, name, false) !== undefined;
  });
}

function valueTypePart(pattern: TypePattern): Part {
  const matches = compileTypePattern(pattern);
  const typeOf = ({ kind, name, params, returns, isAsync }: Member, { declared }: Subject): Type | undefined => {
    if (kind === 'set') return params?.[0];
    const promised = declared?.map((type) => recordedMember(type, kind, name, false, true)?.returns?.type);
    return returns ?? promised?.find(Boolean) ?? (isAsync ? Promise : undefined);
  };
  return {
    match(member, subject) {
      const type = typeOf(member, subject);
      return type === undefined ? UNKNOWN_TYPE : matches(type);
    },
    describe(member, subject) {
      const type = typeOf(member, subject);
      const what = member.kind === 'method' ? 'the return type' : 'the type';
      if (type === undefined) return describeUnknown(what, member, 'returns');
      return `${what} is ${typeLabel(type)}, not ${printType(pattern)}`;
    },
  };
}

function paramsPart(params: Signature['params']): Part {
  const matches = compileSequence(
    params.map((param) => (param === GAP ? GAP : isAnyType(param) ? undefined : compileTypePattern(param))),
  );
  const typesOf = (member: Member): Member['params'] => member.params ?? parametersOf(member.fn)?.map(() => undefined);
  const matchesWith = (types: readonly (Type | undefined)[], ifUnknown: (index: number) => boolean): boolean =>
    matches(types.length, (fits, index) => {
      const type = types[index];
      return fits === undefined || (type === undefined ? ifUnknown(index) : fits(type));
    });
  return {
    match(member, { declared = [] }) {
      const types = typesOf(member);
      if (types === undefined) return UNKNOWN_TYPE;
      if (matchesWith(types, () => false)) return true;
      // An implementation may leave out the parameters that it has no use for, and is still that method.
      const isOverride = member.kind === 'method' && !member.isStatic;
      const fuller = isOverride
        ? [
            ...recordedSignatures(member.declaringType, member.name, types.length + 1),
            ...declared.flatMap((type) => recordedSignatures(type, member.name, 0)),
          ]
        : [];
      if (fuller.some((each) => matchesWith(each, () => false))) return true;
      return matchesWith(types, () => true) && UNKNOWN_TYPE;
    },
    describe(member) {
      const types = typesOf(member);
      if (types === undefined) return describeUnknown('the parameter list', member, 'params');
      let needed: number | undefined;
      const couldMatch = matchesWith(types, (index) => {
        needed ??= index;
        return true;
      });
      return couldMatch
        ? describeUnknown(`the type of parameter ${needed! + 1}`, member, 'params')
        : `the parameters are ${describeParams(types)}, not ${printParams(params)}`;
    },
  };
}

function describeUnknown(what: string, member: Member, key: 'params' | 'returns'): string {
  const { params = [], returns } =
    recordedMember(member.declaringType, member.kind, member.name, member.isStatic) ?? {};
  const { written, unknown } = (key === 'params' ? params.find(({ type }) => type === undefined) : returns) ?? {};
  if (entryOf(member.declaringType) !== undefined) {
    const why = unknown
      ? `${written?.text} at ${written?.place} names no one type without a checker`
      : 'it is not written';
    return `${what} of ${memberLabel(member)} is unknown: ${why}. Write a class or an interface, or give its '${key}' in describeClass()`;
  }
  return (
    `${what} of ${memberLabel(member)} is unknown. Give its '${key}' in describeClass(), or decorate it and ` +
    `compile with experimentalDecorators and emitDecoratorMetadata${key === 'params' ? ', or test the values with args()' : ''}, ` +
    `or ${USE_THE_TRANSFORM}`
  );
}
