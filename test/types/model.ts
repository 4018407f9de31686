import { defineInterface } from 'beanweave';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** Compiles only when the value has exactly the type. */
export declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

export class Pool {
  query(): void {}
}
export class PgPool extends Pool {
  listen(): void {}
}
export class Mailer {
  send(): void {}
}
export class Empty {}
export abstract class Clock {
  abstract now(): number;
}
export class Store<T> {
  swap!: (item: T) => T;
}
export class TextStore extends Store<string> {}

export interface Rule {
  allows(user: string): boolean;
}
export const Rule = defineInterface<Rule>('app.Rule');
export interface StrictRule extends Rule {
  level: number;
}
export const Untyped = defineInterface('app.Untyped');
