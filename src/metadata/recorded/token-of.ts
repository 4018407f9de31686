import { shared } from '../../runtime/shared-state.js';
import { BeanweaveError } from '../beanweave-error.js';
import { qualifiedName } from '../lineage.js';
import { identityOf } from '../type-identity.js';
import { InterfaceToken, type GenericType, type Type } from '../types.js';
import type { Link } from './format.js';
import { notesOf, USE_THE_TRANSFORM } from './modules.js';
import { recordedType } from './recorded-type.js';
import { FIT, fitOf } from './type-fit.js';

const NO_TOKENS: readonly unknown[] = [Object, String, Number, Boolean, BigInt, Symbol, Function, 'void', undefined];

/** For each generic type, the tokens that have arguments for it. */
const applied = shared('genericTokens', () => new WeakMap<object, InterfaceToken[]>());

/** The token of an interface, for `getBean`, `ref` and the `pointcut` tag. It needs the source transform. */
export function tokenOf<T>(): InterfaceToken<T>;
export function tokenOf(link?: Link): Type {
  const entry = typeof link === 'function' ? link() : undefined;
  if (entry === undefined) {
    throw new BeanweaveError(
      'TYPES_NOT_RECORDED',
      'tokenOf<T>() does not know its type, since the file that calls it did not go through the source transform, or ' +
        `calls it by a name that is not imported from 'beanweave'.\nUse defineInterface(), or ${USE_THE_TRANSFORM}.`,
    );
  }
  const note = notesOf(entry.module).tokens![entry.at]!;
  const recorded = recordedType(note, entry);
  const { type, written, unknown } = recorded;
  if (NO_TOKENS.includes(type) || note.variable !== undefined) {
    let problem = `${written!.text} is no interface, class or alias of an object type`;
    if (note.variable !== undefined) problem = `${written!.text} is a type parameter, which differs from call to call`;
    else if (unknown === '') problem = 'it needs a type argument, as in tokenOf<Gateway>()';
    else if (unknown !== undefined) problem = `the type ${written!.text} cannot be followed without a type checker`;
    throw new BeanweaveError('INVALID_TYPE', `tokenOf() at ${written!.place} has no token to give: ${problem}.`);
  }
  return keyFor(recorded);
}

/** A type itself or, where it has arguments, a token for it with those. */
export function keyFor({ type, args }: GenericType): Type {
  const raw = type as Exclude<Type, 'void'>;
  if (args.length === 0) return raw;
  const tokens = applied.get(raw) ?? [];
  const isSame = ({ generic }: InterfaceToken): boolean =>
    args.every(({ isDefault }, at) => isDefault === generic!.args[at]?.isDefault) &&
    fitOf(args, generic!.args) === FIT.exact &&
    fitOf(generic!.args, args) === FIT.exact;
  let token = tokens.find(isSame);
  if (token === undefined) {
    token = new InterfaceToken(qualifiedName(raw), [], raw instanceof InterfaceToken ? raw.methods : new Map());
    Object.assign(token, { isRecorded: true, generic: { type: raw, args }, standsFor: () => identityOf(raw) });
    applied.set(raw, [...tokens, token]);
  }
  return token;
}
