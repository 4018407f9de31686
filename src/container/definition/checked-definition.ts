import type { MemberType, Verdict } from '../../metadata/mismatch.js';
import type { MemberName } from '../../metadata/types.js';
import type { BeanDefinition } from './bean-definition.js';
import type { FirstMisfit } from './checked-deps.js';

/** Any definition, unless its `deps` do not fit. The first branch is never taken: it is there to infer from. */
export type CheckedDefinition<Given, Now, Keys extends PropertyKey> = [Now] extends [never]
  ? Given | Record<Keys, never>
  : NotInferred<
      Now,
      Verdict<Now, Misfit<Given>, Omit<Definition<Keys>, 'deps'> & { deps: Misfit<Given> }, Definition<Keys>>
    >;

// `NoInfer`, which TypeScript 5.2 lacks.
type NotInferred<Now, Type> = [Type][Now extends unknown ? 0 : never];

// In `const context = new ApplicationContext().registerBean(...)` a factory may use `context`, so its body must be left
// for later. The compiler does that only if it expects no one signature. A factory whose parameters have no types needs
// one, and is looked at last, when the `Keys` are known.
interface Definition<Keys> extends Omit<BeanDefinition, 'factory'> {
  /** Called with `args`. It may be async. */
  factory?: ((...args: never[]) => void) | ([Keys] extends [never] ? () => void : never);
}

// `args` go ahead of `deps`, and a parent may say how the bean is made.
type Misfit<Given> = Given extends { deps: infer Deps }
  ? keyof Given & ('args' | 'parent' | 'factoryBean') extends never
    ? Given extends { factory: infer Factory }
      ? FirstMisfit<Deps, Factory, false>
      : Given extends { class: infer Type }
        ? FirstMisfit<Deps, 'factoryMethod' extends keyof Given ? StaticOf<Type, Given['factoryMethod']> : Type, true>
        : never
    : never
  : never;

type StaticOf<Type, Name> = Name extends MemberName ? MemberType<Type, Name> : unknown;
