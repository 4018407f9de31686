// Holds a list of `deps` against the parameters that it is for.
import type { Mismatch } from '../../metadata/mismatch.js';
import type { BeanOptions } from './bean-definition.js';
import type { Fits, OfferOf, ValueOf } from './injected-types.js';

/** A list of `deps`. The `[]` has the compiler keep the type of each entry of a list that is written in place. */
export type DepsList = readonly [] | NonNullable<BeanOptions['deps']>;

/** Without the `Omit`, the compiler would intersect two array types at each use, member by member, which is slow. */
export type WithDeps<Options, Deps> = Omit<Options, 'deps'> & { deps: Deps };

/** A mismatch if a place of type `Wanted` cannot take what `Entry` injects. */
export type Misfit<Entry, Wanted, MayCollect, Text extends string> =
  true extends Fits<OfferOf<Entry>, Wanted, MayCollect> ? never : Mismatch<Text, ValueOf<OfferOf<Entry>>, Wanted>;

/** The first entry that does not fit its parameter of a class or a function. */
export type FirstMisfit<Entries, Callee, MayCollect> = true extends IsUnion<Entries> | IsUnion<Callee>
  ? never
  : Walk<Entries, Callee, MayCollect, []>;

// Which list goes with which class is not known.
type IsUnion<Type, Whole = Type> = Type extends unknown ? ([Whole] extends [Type] ? false : true) : never;

// It ends at a list or a spread of unknown length, since the positions after that are unknown too.
type Walk<Entries, Callee, MayCollect, Before extends never[]> = Entries extends readonly [infer Entry, ...infer Rest]
  ? true extends FitsAt<OfferOf<Entry>, Callee, MayCollect, Before>
    ? Walk<Rest, Callee, MayCollect, [...Before, never]>
    : Mismatch<
        `parameter ${[...Before, never]['length'] & number} cannot take what is injected`,
        ValueOf<OfferOf<Entry>>,
        ParameterAt<Callee, Before['length']>
      >
  : never;

// The second test is the dearer one, and is seldom needed.
type FitsAt<Offered, Callee, MayCollect, Before extends never[]> =
  true extends Fits<Offered, ParameterAt<Callee, Before['length']>, MayCollect>
    ? true
    : Takes<Callee, [...Before, ValueOf<Offered>, ...never[]]>;

// The compiler looks at the first signature alone to see whether a constructor is abstract or private.
type Opened<Type> = (new () => unknown) & Type;

type ParametersOf<Callee> =
  Opened<Callee> extends new (...args: infer Args) => object
    ? Args
    : Callee extends (...args: infer Args) => void
      ? Args
      : unknown[];

/** The type of a parameter. One that is not there takes anything. */
export type ParameterAt<Callee, Index extends number> = ParametersOf<Callee>[Index];

// `ParametersOf` sees the last overload only, and no type arguments. Where either side has two signatures, the compiler
// tries every overload, with its type parameters left open.
type Takes<Callee, Args extends unknown[]> = Callee extends { (...args: Args): void; (...args: Args): void }
  ? true
  : Opened<Callee> extends new (...args: Args) => object
    ? true
    : false;
