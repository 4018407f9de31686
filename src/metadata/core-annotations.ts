import type { Annotation } from './annotation.js';
import { BeanweaveError, describeValue } from './beanweave-error.js';
import type { ImplementsAnnotation } from './checked-implements.js';
import { createAnnotation } from './create-annotation.js';
import { checkDottedName, checkInterfaces } from './description-checks.js';
import { qualifiedNames } from './qualified-names.js';
import type { InterfaceToken } from './types.js';

/** Gives a class the dotted package by which pointcuts find it. */
export const Package: Annotation<{ name: string }, [name: string]> = createAnnotation('beanweave.Package', {
  targets: ['class'],
  options: (name: string) => ({ name: checkDottedName('The argument of @Package', name) }),
  repeatable: false,
  maxArguments: 1,
  onClass: ({ name }, className) => void qualifiedNames.add(`${name}.${className}`),
});

/** Says at run time which interfaces a class implements. */
export const Implements: ImplementsAnnotation = createAnnotation('beanweave.Implements', {
  targets: ['class'],
  takesClass: true,
  options: (...tokens: [InterfaceToken, ...InterfaceToken[]]) => ({
    interfaces: checkInterfaces('@Implements', tokens),
  }),
});

function ordering(name: string): Annotation<{ value: number }, [value: number]> {
  return createAnnotation(`beanweave.${name}`, {
    targets: ['class', 'method'],
    repeatable: false,
    maxArguments: 1,
    options(value: number) {
      if (typeof value === 'number' && !Number.isNaN(value)) return { value };
      throw new BeanweaveError('INVALID_OPTION', `@${name} takes a number, but was given ${describeValue(value)}.`);
    },
  });
}

/** Ranks aspects, post-processors, listeners and injected lists. A lower order comes first. */
export const Order: Annotation<{ value: number }, [value: number]> = ordering('Order');

/** Like `@Order`, but ahead of everything that has only an `@Order`. */
export const PriorityOrder: Annotation<{ value: number }, [value: number]> = ordering('PriorityOrder');
