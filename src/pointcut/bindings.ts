import { classAnnotations } from '../metadata/annotation-lookup.js';
import type { Member } from '../metadata/members.js';
import { argumentTypesOf } from './argument-conditions.js';
import type { Binding, OptionsFinder } from './matcher.js';
import type { Subject } from './subject.js';
import { GAP, type AnnotationName, type Designator } from './syntax-tree.js';
import { compileAnnotation } from './type-tests.js';

/** Says where a bound value comes from, once the member is known. */
type Placer = (subject: Subject, member: Member) => Binding;

const NO_BINDINGS: ReadonlyMap<string, Binding> = new Map();

/** The names that a designator binds. */
export function bindingsOf(node: Designator): [string, Placer][] {
  switch (node.kind) {
    case 'this':
    case 'target': {
      const from = node.kind === 'this' ? 'proxy' : 'target';
      return node.value.kind === 'binding' ? [[node.value.name, () => ({ from })]] : [];
    }
    case 'args':
      return node.values.flatMap((value, place): [string, Placer][] =>
        value !== GAP && value.kind === 'binding' ? [[value.name, argumentAt(node.values, place)]] : [],
      );
    case '@args':
      return (node.boundTo ?? []).flatMap((name, place): [string, Placer][] =>
        name === undefined ? [] : [[name, argumentAt(node.annotations, place, finderOf(node.annotations[place]!))]],
      );
    case '@annotation':
    case '@within':
    case '@target': {
      if (node.boundTo === undefined) return [];
      const optionsIn = finderOf(node.annotation);
      const placer: Placer = ({ type }, { annotations, declaringType }) => ({
        from: 'annotation',
        options: optionsIn(
          node.kind === '@annotation' ? annotations : classAnnotations(node.kind === '@within' ? declaringType : type),
        ),
      });
      return [[node.boundTo, placer]];
    }
    default:
      return [];
  }
}

export function placeBindings(
  placers: ReadonlyMap<string, Placer>,
  subject: Subject,
  member: Member,
): ReadonlyMap<string, Binding> {
  return placers.size === 0
    ? NO_BINDINGS
    : new Map([...placers].map(([name, place]) => [name, place(subject, member)]));
}

// Where the parameters are declared, "the last" is the last of those, even in a call that leaves it out.
function argumentAt(entries: readonly unknown[], place: number, optionsIn?: OptionsFinder): Placer {
  const gap = entries.indexOf(GAP);
  return (_subject, member) => ({
    from: 'argument',
    index: gap < 0 || place < gap ? place : place - entries.length + (argumentTypesOf(member)?.length ?? 0),
    ...(optionsIn && { optionsIn }),
  });
}

function finderOf(annotation: AnnotationName): OptionsFinder {
  const isAmong = compileAnnotation(annotation);
  return (uses) => uses.find((use) => isAmong([use]))?.options;
}
