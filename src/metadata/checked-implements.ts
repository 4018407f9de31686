import type { Annotation, AnnotationUse } from './annotation.js';
import type { AsMethod, DecoratorVerdict, InPlace, Instances, MemberType, Mismatch } from './mismatch.js';
import type { InterfaceToken } from './types.js';

type Tokens = [InterfaceToken, ...InterfaceToken[]];

/** The type of `@Implements`. */
export type ImplementsAnnotation = (<Given extends Tokens, Place = never>(
  ...tokens: Given
) => InPlace<Place, ImplementsUse<Given[number]>, AnnotationUse<{ interfaces: InterfaceToken[] }>>) &
  Annotation<{ interfaces: InterfaceToken[] }, Tokens>;

/** A use of `@Implements`. The compiler refuses it on a class that lacks one of the interfaces. */
export interface ImplementsUse<Token> extends AnnotationUse<{ interfaces: InterfaceToken[] }> {
  <Type, Now>(value: Type, context: DecoratorContext): DecoratorVerdict<Now, Lacks<Type, Token>>;
  <Type extends object, Now>(target: Type): DecoratorVerdict<Now, Lacks<Type, Token>>;
}

type Lacks<Type, Token> =
  Token extends InterfaceToken<infer Interface>
    ? Instances<Type> extends Interface
      ? never
      : LacksMember<Type, Interface, keyof Interface>
    : never;

// Member by member, since a private one serves at run time, and so that the error can name it.
type LacksMember<Type, Interface, Key extends keyof Interface> = Key extends string | symbol
  ? string extends Key
    ? never
    : unknown extends MemberType<Instances<Type>, Key>
      ? MayLeaveOut<Type, Interface, Key> extends true
        ? never
        : Mismatch<`@Implements: the class lacks ${Named<Key>}`, Instances<Type>, Interface>
      : NonNullable<MemberType<Instances<Type>, Key>> extends Interface[Key] | Bivariant<Interface[Key]>
        ? never
        : Mismatch<`@Implements: ${Named<Key>} has another type`, MemberType<Instances<Type>, Key>, Interface[Key]>
  : never;

// An abstract class may leave a member to its subclasses.
type MayLeaveOut<Type, Interface, Key extends keyof Interface> = Key extends keyof Instances<Type>
  ? true
  : object extends Pick<Interface, Key>
    ? true
    : Type extends new (...args: never) => unknown
      ? false
      : true;

// One token serves every `Handler<T>`, so a function may take a narrower parameter, as a method may.
type Bivariant<Member> = Member extends (...args: infer Args) => infer Result ? AsMethod<Args, Result> : never;

type Named<Key> = Key extends string ? `'${Key}'` : 'a member that a symbol names';
