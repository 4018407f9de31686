import { classAnnotations } from '../metadata/annotation-lookup.js';
import { cachedPerClass } from '../metadata/class-record.js';
import { filesOf, lineageOf } from '../metadata/lineage.js';
import type { Member } from '../metadata/members.js';
import { USE_THE_TRANSFORM } from '../metadata/recorded/modules.js';
import type { Class } from '../metadata/types.js';
import { annotatedArgsCondition, argsCondition } from './argument-conditions.js';
import { describeAnnotations, memberLabel, typeLabel, type Condition } from './condition.js';
import type { Flow } from './matcher.js';
import { compileGlob } from './module-glob.js';
import { signatureCondition } from './signature-condition.js';
import type { Subject } from './subject.js';
import type { Designator, Expression, Reference, ValuePattern } from './syntax-tree.js';
import {
  compileAnnotation,
  compileClassAnnotation,
  compileOwnerPattern,
  compileTypeName,
  withSubtypes,
} from './type-tests.js';
import { compileName } from './wildcards.js';

/** Compiles one designator. `addFlow` compiles the inside of a `cflow`. */
export function conditionOf(
  node: Exclude<Designator, Reference>,
  addFlow: (entry: Expression, below: boolean) => Flow,
): Condition {
  switch (node.kind) {
    case 'execution':
    case 'get':
    case 'set':
      return signatureCondition(node);
    case 'args':
      return argsCondition(node.values);
    case '@args':
      return annotatedArgsCondition(node.annotations);
    case 'this':
    case 'target':
      return instanceCondition(node.value, node.kind === 'this');
    case 'bean':
      return beanCondition(node.pattern);
    case 'module':
      return moduleCondition(node.pattern);
    case 'within': {
      const matches = compileOwnerPattern(node.type);
      return {
        matchBean: ({ type, declared }) => matches(type, declared),
        match: ({ declared }, member) => matches(member.declaringType, declared),
        describe: (_subject, member) => `${String(member.name)} is defined in ${typeLabel(member.declaringType)}`,
      };
    }
    case '@annotation': {
      const isAmong = compileAnnotation(node.annotation);
      return {
        match: (_subject, member) => isAmong(member.annotations),
        describe: (_subject, member) => describeAnnotations(memberLabel(member), member.annotations),
        names: (member) => isAmong(member.annotations),
      };
    }
    case '@within': {
      const carries = compileClassAnnotation(node.annotation);
      return {
        matchBean: ({ type }) => carries(type) || undefined,
        match: (_subject, member) => carries(member.declaringType),
        describe: (_subject, member) => describeClassAnnotations(member.declaringType),
      };
    }
    case '@target': {
      const carries = compileClassAnnotation(node.annotation);
      return { match: ({ type }) => carries(type), describe: ({ type }) => describeClassAnnotations(type) };
    }
    case 'cflow':
    case 'cflowbelow': {
      const flow = addFlow(node.entry, node.kind === 'cflowbelow');
      return { match: () => (call) => call.inFlow(flow), describe: () => 'it depends on the calls in progress' };
    }
    case 'programmatic':
      return {
        match: node.test,
        describe: (subject, member) => node.found?.(subject) ?? `it was asked about ${memberLabel(member)}`,
        names: () => node.isDeliberate,
      };
  }
}

function describeClassAnnotations(type: Class): string {
  return describeAnnotations(typeLabel(type), classAnnotations(type));
}

function instanceCondition(value: ValuePattern, isProxy: boolean): Condition {
  const isInstance = withSubtypes(compileTypeName(value.kind === 'instance' ? value.name : '*'));
  return {
    match: ({ type, declared, introduced }) =>
      isInstance(type) || declared?.some(isInstance) || (isProxy && introduced?.some(isInstance) === true),
    describe({ type, declared = [], introduced = [] }) {
      const types = [...new Set([...declared, type].flatMap(lineageOf)), ...(isProxy ? introduced : [])];
      return `the ${isProxy ? 'proxy' : 'target'} is an instance of ${types.map(typeLabel).join(', ')}`;
    },
  };
}

function beanCondition(pattern: string): Condition {
  const matches = compileName(pattern);
  const match = ({ beanName }: Subject): boolean => beanName !== undefined && matches(beanName);
  return {
    matchBean: match,
    match,
    describe: ({ beanName }) =>
      beanName === undefined ? 'the target has no bean name' : `the bean is named '${beanName}'`,
  };
}

function moduleCondition(glob: string): Condition {
  const matches = compileGlob(glob);
  const cameFrom = cachedPerClass((type: Class) => filesOf(type).some(matches));
  const typeOf = ({ type, isWoven }: Subject, member: Member): Class => (isWoven ? member.declaringType : type);
  return {
    matchBean: ({ type }) => cameFrom(type),
    match: (subject, member) => cameFrom(typeOf(subject, member)),
    describe(subject, member) {
      const type = typeOf(subject, member);
      const [path] = filesOf(type);
      return `${typeLabel(type)} ${path === undefined ? `was not found by scanning, so its file is unknown. Scan it, or ${USE_THE_TRANSFORM}` : `is from ${path}`}`;
    },
  };
}
