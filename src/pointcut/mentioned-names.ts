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

/** What could be misspelt in a pointcut and in the named pointcuts that it uses. */
export function mentionedNames({ expression }: Matcher): MentionedNames {
  const found: MentionedNames = {
    types: new Set(),
    members: new Set(),
    beans: new Set(),
    annotations: new Set(),
    modules: new Set(),
  };
  const add = (names: Set<string>, name: TypeName | AnnotationName | symbol): void => {
    if (typeof name === 'string' && name !== '*' && name !== GAP) names.add(name);
  };
  const visit = (node: Expression | TypePattern | ValuePattern | typeof GAP): void => {
    if (node === GAP) return;
    switch (node.kind) {
      case 'not':
        return visit(node.operand);
      case 'and':
      case 'or':
        return node.operands.forEach(visit);
      case 'reference':
        return visit(node.body!);
      case 'cflow':
      case 'cflowbelow':
        return visit(node.entry);
      case 'execution':
      case 'get':
      case 'set':
        add(found.members, node.name);
        for (const { annotation } of node.annotations) add(found.annotations, annotation);
        return [node.type, node.declaringType, ...node.params].forEach(visit);
      case 'within':
        return visit(node.type);
      case 'this':
      case 'target':
        return visit(node.value);
      case 'args':
        return node.values.forEach(visit);
      case 'type':
      case 'instance':
        return add(found.types, node.name);
      case 'bean':
      case 'module':
        return add(node.kind === 'bean' ? found.beans : found.modules, node.pattern);
      case 'carries':
      case '@annotation':
      case '@within':
      case '@target':
        return add(found.annotations, node.annotation);
      case '@args':
        return node.annotations.forEach((annotation) => add(found.annotations, annotation));
    }
  };
  visit(expression);
  return found;
}
