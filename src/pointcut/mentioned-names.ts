import type { Matcher } from './matcher.js';
import {
  GAP,
  type AnnotationName,
  type Expression,
  type TypeName,
  type TypePattern,
  type ValuePattern,
} from './syntax-tree.js';

/** The names that a pointcut spells out, wildcards included. A lone `*` and what is given by identity are left out. */
export type MentionedNames = Record<'types' | 'members' | 'beans' | 'annotations' | 'modules', Set<string>>;

export interface Mention {
  readonly kind: keyof MentionedNames;
  readonly name: string;
  /** It stands in `args(...)` or `@args(...)`. */
  readonly isArgument: boolean;
  /** It stands under `||` or `!`, where the pointcut may match although the name stands for nothing. */
  readonly isDispensable: boolean;
}

/** What could be misspelt in a pointcut and in the named pointcuts that it uses. */
export function mentionedNames(matcher: Matcher): MentionedNames {
  const found: MentionedNames = {
    types: new Set(),
    members: new Set(),
    beans: new Set(),
    annotations: new Set(),
    modules: new Set(),
  };
  for (const { kind, name } of mentionsIn(matcher)) found[kind].add(name);
  return found;
}

/** The same, with where each stands. */
export function mentionsIn({ expression }: Matcher): Mention[] {
  const found: Mention[] = [];
  let choices = 0;
  const add = (kind: Mention['kind'], name: TypeName | AnnotationName | symbol, isArgument: boolean = false): void => {
    if (typeof name === 'string' && name !== '*' && name !== GAP)
      found.push({ kind, name, isArgument, isDispensable: choices > 0 });
  };
  const visitChoices = (nodes: readonly (Expression | TypePattern)[]): void => {
    choices++;
    nodes.forEach(visit);
    choices--;
  };
  const visit = (node: Expression | TypePattern | ValuePattern | typeof GAP): void => {
    if (node === GAP) return;
    switch (node.kind) {
      case 'not':
        return visitChoices([node.operand]);
      case 'or':
        return visitChoices(node.operands);
      case 'and':
        return node.operands.forEach(visit);
      case 'reference':
        return visit(node.body!);
      case 'cflow':
      case 'cflowbelow':
        return visit(node.entry);
      case 'execution':
      case 'get':
      case 'set':
        add('members', node.name);
        for (const { annotation } of node.annotations) add('annotations', annotation);
        return [node.type, node.declaringType, ...node.params].forEach(visit);
      case 'within':
        return visit(node.type);
      case 'this':
      case 'target':
        return visit(node.value);
      case 'args':
        for (const value of node.values) if (value !== GAP && value.kind === 'instance') add('types', value.name, true);
        return;
      case 'type':
      case 'instance':
        return add('types', node.name);
      case 'bean':
      case 'module':
        return add(node.kind === 'bean' ? 'beans' : 'modules', node.pattern);
      case 'carries':
      case '@annotation':
      case '@within':
      case '@target':
        return add('annotations', node.annotation);
      case '@args':
        return node.annotations.forEach((annotation) => add('annotations', annotation, true));
    }
  };
  visit(expression);
  return found;
}
