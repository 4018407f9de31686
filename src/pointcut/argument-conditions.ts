import { designParams } from '../metadata/design-types.js';
import { parametersOf } from '../metadata/function-source.js';
import { isSubtype } from '../metadata/lineage.js';
import type { Member } from '../metadata/members.js';
import { statedTypesOf } from '../metadata/stated-types.js';
import { classOf } from '../metadata/prototype-chain.js';
import { recordedMember, type RecordedType } from '../metadata/recorded/recorded-type.js';
import { InterfaceToken, isClass, type Type } from '../metadata/types.js';
import { describeParams, type CallTest, type Condition } from './condition.js';
import { GAP, type AnnotationName, type Gap, type TypeName, type ValuePattern } from './syntax-tree.js';
import { compileClassAnnotation, compileTypeName, withSubtypes, type TypeTest } from './type-tests.js';
import { compileSequence, type SequenceTest } from './wildcards.js';

/** What one entry of `args` or `@args` asks of an argument. */
interface ArgumentTest {
  /** The answer for every value of a declared type, or undefined when values of that type differ. */
  byDeclaredType(type: Type | undefined): boolean | undefined;
  byValue(value: unknown): boolean;
}

const PRIMITIVES: ReadonlySet<Type> = new Set<Type>([String, Number, Boolean, BigInt, Symbol]);

const ANY_ARGUMENT: ArgumentTest = { byDeclaredType: () => true, byValue: () => true };

/** TypeScript's `object`, which unlike `Object` leaves the primitives out. */
const NON_PRIMITIVE: ArgumentTest = {
  byDeclaredType: (type) => (type === undefined || type === Object ? undefined : !PRIMITIVES.has(type)),
  byValue: (value) => Object(value) === value,
};

export function argsCondition(values: readonly (ValuePattern | Gap)[]): Condition {
  return argumentsCondition(
    values.map((value) =>
      value === GAP ? GAP : value.kind === 'instance' ? instanceTest(value.name, value.known) : ANY_ARGUMENT,
    ),
  );
}

export function annotatedArgsCondition(annotations: readonly AnnotationName[]): Condition {
  return argumentsCondition(
    annotations.map((name) => (name === GAP ? GAP : name === '*' ? ANY_ARGUMENT : annotatedTest(name))),
  );
}

/** The type of each argument, as it is known without the source transform. Absent when only a call can tell how many there are. */
export function argumentTypesOf(member: Member): Member['params'] {
  const isRecorded = member.kind === 'method' && recordedParameters(member) !== undefined;
  return counted(member, isRecorded ? statedTypesOf(member.declaringType, member).params : member.params);
}

function recordedParameters({
  recordedParams,
  declaringType,
  kind,
  name,
  isStatic,
}: Member): readonly RecordedType[] | undefined {
  return recordedParams ?? recordedMember(declaringType, kind, name, isStatic)?.params;
}

function counted({ fn, name, declaringType, isStatic }: Member, params: Member['params']): Member['params'] {
  if (params === undefined || fn.length >= params.length) return params;
  // The compiler records a rest parameter as a single one.
  const isCompiled = designParams(isStatic ? declaringType : declaringType.prototype, name) !== undefined;
  return isCompiled && parametersOf(fn)?.at(-1)?.isRest ? undefined : params;
}

function byClass(matches: TypeTest): ArgumentTest['byValue'] {
  return (value) => value != null && matches(typeof value === 'function' ? Function : classOf(value));
}

function instanceTest(name: TypeName, known: TypeName = name): ArgumentTest {
  if (name === 'object') return NON_PRIMITIVE;
  const isWanted = compileTypeName(name);
  const isInstance = withSubtypes(isWanted);
  const wantsPrimitive = [...PRIMITIVES].some(isWanted);
  return {
    byDeclaredType(type) {
      if (type === undefined) return undefined;
      if (isInstance(type)) return true;
      // The compiler writes Object for a union or an interface.
      if (type === Object) return undefined;
      if (wantsPrimitive || PRIMITIVES.has(type)) return false;
      // A subclass may implement any interface, and an unknown name may be that of a subclass.
      return isClass(known) && !(type instanceof InterfaceToken) && !isSubtype(known, type) ? false : undefined;
    },
    byValue: byClass(isInstance),
  };
}

function annotatedTest(annotation: AnnotationName): ArgumentTest {
  return {
    byDeclaredType: (type) => (type !== undefined && PRIMITIVES.has(type) ? false : undefined),
    byValue: byClass(compileClassAnnotation(annotation)),
  };
}

/** The recorded parameters of a method, if one has no type, or a call may leave it out or give it `null` or `undefined`. */
function elasticParameters(member: Member): readonly RecordedType[] | undefined {
  const params = recordedParameters(member);
  if (
    !params?.some(({ takes, absent, unknown }) => takes ?? absent ?? unknown === '') ||
    params.length !== member.params?.length
  )
    return undefined;
  // Where types are known without the record, every parameter counts as given.
  return statedTypesOf(member.declaringType, member).params === undefined ? params : undefined;
}

/** The call says how many arguments there are. One that is there has its declared type. */
function matchElastic(
  matches: SequenceTest<ArgumentTest>,
  entries: readonly (ArgumentTest | Gap)[],
  types: NonNullable<Member['params']>,
  params: readonly RecordedType[],
): CallTest | false {
  const rest = params.at(-1)!.takes === 'rest' ? params.at(-1) : undefined;
  const declared = types.map((type, at) => (params[at] === rest ? rest!.args[0]?.type : type));
  const settled = new Map(
    entries.map((entry) => [entry, entry === GAP ? [] : declared.map((type) => entry.byDeclaredType(type))]),
  );
  const byType = (entry: ArgumentTest, index: number): boolean | undefined =>
    settled.get(entry)![rest ? Math.min(index, params.length - 1) : index];
  const least = params.findLastIndex(({ takes, unknown }) => takes === undefined && unknown !== '') + 1;
  const isOpen = rest !== undefined || params.some(({ unknown }) => unknown === '');
  const counts = Array.from(
    { length: params.length - least + 1 + (isOpen ? entries.length : 0) },
    (_, at) => least + at,
  );
  if (!counts.some((count) => matches(count, (entry, index) => byType(entry, index) ?? true))) return false;
  return ({ args }) =>
    matches(args.length, (entry, index) => (args[index] != null && byType(entry, index)) || entry.byValue(args[index]));
}

function argumentsCondition(entries: readonly (ArgumentTest | Gap)[]): Condition {
  const matches = compileSequence(entries);
  const least = entries.filter((entry) => entry !== GAP).length;
  const isOpen = least < entries.length;
  const testValues: CallTest = entries.every((entry) => entry === GAP || entry === ANY_ARGUMENT)
    ? ({ args }) => (isOpen ? args.length >= least : args.length === least)
    : ({ args }) => matches(args.length, (entry, index) => entry.byValue(args[index]));
  const matchTypes = (types: Member['params']): CallTest | boolean => {
    if (types === undefined) return testValues;
    const matchesIf = (open: boolean): boolean =>
      matches(types.length, (entry, index) => entry.byDeclaredType(types[index]) ?? open);
    if (matchesIf(false)) return true;
    if (!matchesIf(true)) return false;
    const settled = new Map(
      entries.map((entry) => [entry, entry === GAP ? [] : types.map((type) => entry.byDeclaredType(type))]),
    );
    return ({ args }) =>
      matches(types.length, (entry, index) => settled.get(entry)![index] ?? entry.byValue(args[index]));
  };
  return {
    match({ isAsDeclared }, member) {
      if (isOpen && least === 0) return true;
      if (recordedParameters(member) === undefined) return matchTypes(counted(member, member.params));
      const elastic = elasticParameters(member);
      const declared = elastic
        ? matchElastic(matches, entries, member.params!, elastic)
        : matchTypes(counted(member, member.params));
      if (declared === true || isAsDeclared) return declared;
      // Types are structural, and a caller may pass more than is declared. So a record adds matches, and takes none away.
      const stated = matchTypes(
        member.kind === 'set' ? [statedTypesOf(member.declaringType, member).returns] : argumentTypesOf(member),
      );
      if (declared === false || stated === true) return stated;
      return stated === false ? declared : (call) => stated(call) || declared(call);
    },
    describe: (_subject, { params }) =>
      params === undefined ? 'it takes any arguments' : `the parameters are ${describeParams(params)}`,
  };
}
