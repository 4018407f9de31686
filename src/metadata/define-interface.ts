import { checkDottedName, checkInterfaces, checkKeys, checkMethodTypes } from './description-checks.js';
import { qualifiedNames } from './qualified-names.js';
import { InterfaceToken, type MemberName, type MethodTypes } from './types.js';

export interface InterfaceDescription {
  readonly extends?: readonly InterfaceToken[];
  /** The methods that the interface declares. `{}` declares one whose types are unknown. */
  readonly methods?: { readonly [name: MemberName]: MethodTypes };
}

/** Makes the run-time token of an interface, for pointcuts, injection and `@Implements`. */
export function defineInterface<T = unknown>(name: string, description: InterfaceDescription = {}): InterfaceToken<T> {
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
  return new InterfaceToken(name, checkInterfaces(`the 'extends' of ${name}`, description.extends), methods);
}
