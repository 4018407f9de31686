import type { Node } from 'oxc-parser';
import type { Origin } from './origin.js';
import type { Callable } from './syntax.js';

/** A class as the functions that belong to it refer to it. */
export interface WovenClass {
  readonly name: string;
  readonly home: number;
  /** The variable that holds it. */
  readonly holder: string;
}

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
  /** The class of the module whose static block this is. */
  readonly owner?: WovenClass | undefined;
}

/** What the parts of the pass ask of the walk. */
export interface Walk {
  readonly origin: Origin;
  /** The class of the module that was last met. Compilers put its #private methods after it. */
  readonly lastClass: WovenClass | undefined;
  /** `name` is that of the variable or the property whose value the node is. */
  visit(node: Node, scope: Scope, name?: string): void;
  /** Goes through a function's defaults and body. `pending` is for the start of an arrow function without a block. */
  enter(fn: Callable, scope: Scope, pending?: string): void;
  /** The scope for a statement or a member, which a comment may leave out. */
  scopeOf(node: Node, scope: Scope): Scope;
  /** Whether a function is to be woven. If not, it notes why, and goes through the function. */
  admits(fn: Callable, scope: Scope, home: string, name: string, flags: number, obstacle?: string): boolean;
  /** Notes why a function is not woven, for `explain` and for the pointcuts that match it. */
  omit(fn: Callable, home: string, name: string, flags: number, reason: string): void;
}
