import { BeanweaveError } from './beanweave-error.js';
import { checkDottedName, checkInterfaces, checkKeys, checkMethodTypes } from './description-checks.js';
import { sameInEveryCopy } from './other-copies.js';
import { qualifiedNames } from './qualified-names.js';
import type { Link } from './recorded/format.js';
import { settleDefined } from './recorded/identities.js';
import { recogniseInCopies } from './type-identity.js';
import { InterfaceToken, type MemberName, type MethodTypes } from './types.js';

// Here, since `recogniseInCopies` itself needs the modules of these two classes.
recogniseInCopies(BeanweaveError, 'BeanweaveError');
recogniseInCopies(InterfaceToken, 'InterfaceToken');

export interface InterfaceDescription {
  readonly extends?: readonly InterfaceToken[];
  /** The methods that the interface declares. `{}` declares one whose types are unknown. */
  readonly methods?: { readonly [name: MemberName]: MethodTypes };
}

/** Makes the run-time token of an interface, for pointcuts, injection and `@Implements`. */
export function defineInterface<T = unknown>(name: string, description?: InterfaceDescription): InterfaceToken<T>;
// The source transform adds the link, for a constant that has the name of an interface.
export function defineInterface(name: string, description: InterfaceDescription = {}, link?: Link): InterfaceToken {
  checkDottedName('The name of an interface', name);
  checkKeys(`The description of ${name}`, description, ['extends', 'methods']);
  const methods = new Map<MemberName, MethodTypes>();
  for (const key of Reflect.ownKeys(description.methods ?? {})) {
    const types = description.methods![key]!;
    checkKeys(`The description of ${name}.${String(key)}`, types, ['params', 'returns']);
    checkMethodTypes(`${name}.${String(key)}`, types);
    methods.set(key, types);
  }
  qualifiedNames.add(name);
  const parents = checkInterfaces(`the 'extends' of ${name}`, description.extends);
  const token = sameInEveryCopy('interface', name, new InterfaceToken(name, parents, methods));
  return settleDefined(token, typeof link === 'function' ? link : undefined);
}
