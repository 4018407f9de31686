import type { Node } from 'oxc-parser';
import type { Callable } from './syntax.js';

/** Where in a file the walk is. */
export interface Scope {
  /**
   * The variables that are declared anew for each time that the code here runs. A method finds itself in one. Absent in
   * a loop's head, a default and a field, where no statement can stand.
   */
  readonly variables: string[] | undefined;
  /** It is in no function and no loop, apart from a function that the module calls at once. */
  readonly isModuleLevel: boolean;
  readonly isStrict: boolean;
  /** A comment leaves it out. */
  readonly isIgnored: boolean;
}

/** What the parts of the pass ask of the walk. */
export interface Walk {
  /** `name` is that of the variable or the property whose value the node is. */
  visit(node: Node, scope: Scope, name?: string): void;
  /** Goes through a function's defaults and body. `pending` is for the start of an arrow function without a block. */
  enter(fn: Callable, scope: Scope, pending?: string): void;
  /** The scope for a statement or a member, which a comment may leave out. */
  scopeOf(node: Node, scope: Scope): Scope;
  /** Whether a function is to be woven. If not, it notes why, and goes through the function. */
  admits(fn: Callable, scope: Scope, home: string, name: string, flags: number, obstacle?: string): boolean;
}

export const BY_COMMENT = 'a beanweave-ignore comment stands before it';
