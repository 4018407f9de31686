import type { AnyAnnotation } from '../metadata/annotation.js';
import { BeanweaveError } from '../metadata/beanweave-error.js';
import { isAnnotation } from '../metadata/create-annotation.js';
import { identityOf } from '../metadata/type-identity.js';
import { InterfaceToken, isClass, notAType, type Type } from '../metadata/types.js';
import type { Embedded } from './lexer.js';
import type { Pointcut } from './source.js';
import { parse } from './parser.js';
import { ExpressionPointcut } from './pointcut.js';
import { printMemberName, printTypeName } from './printer.js';
import { syntaxOf } from './source.js';

/**
 * Parses an expression that refers to classes, interfaces, annotations, symbols and other pointcuts by identity, so
 * that it survives renaming and minifying. A string is put in as text.
 */
export function pointcut(
  strings: TemplateStringsArray,
  ...values: (Type | AnyAnnotation | Pointcut | symbol | string)[]
): Pointcut {
  if (!Array.isArray(strings?.raw)) {
    throw new BeanweaveError(
      'INVALID_POINTCUT',
      'pointcut is a template tag: write pointcut`...`, or call parsePointcut() with a string.',
    );
  }
  // A backslash that is no JavaScript escape leaves only the raw text.
  const literal = (index: number): string => strings[index] ?? strings.raw[index]!;
  const embedded = new Map<number, Embedded>();
  let text = literal(0);
  values.forEach((value, index) => {
    const start = text.length;
    if (typeof value === 'string') {
      text += value;
    } else if (typeof value === 'symbol') {
      text += printMemberName(value);
      embedded.set(start, { kind: 'symbol', value, end: text.length });
    } else if (value instanceof ExpressionPointcut) {
      const syntax = syntaxOf(value);
      text += `(${syntax.text})`;
      embedded.set(start, { kind: 'pointcut', value: syntax, end: text.length });
    } else if (isAnnotation(value)) {
      text += value.annotationName;
      embedded.set(start, { kind: 'annotation', value, end: text.length });
    } else if (isClass(value) || value instanceof InterfaceToken) {
      text += printTypeName(value);
      embedded.set(start, { kind: 'type', value: identityOf(value), end: text.length });
    } else {
      const expected = 'a class, an interface token, an annotation, a pointcut, a symbol or a string';
      throw notAType(`The value after '${text.slice(-40)}' in a pointcut tag`, value, expected);
    }
    text += literal(index + 1);
  });
  return new ExpressionPointcut(parse(text, undefined, embedded));
}
