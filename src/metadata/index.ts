export type {
  Annotation,
  AnnotationDefinition,
  AnnotationLike,
  AnnotationSite,
  AnnotationTarget,
  AnnotationUse,
  AnyAnnotation,
} from './annotation.js';
export { findAnnotation } from './annotation-lookup.js';
export { BeanweaveError } from './beanweave-error.js';
export { Implements, Order, Package, PriorityOrder } from './core-annotations.js';
export { createAnnotation } from './create-annotation.js';
export { defineInterface, type InterfaceDescription } from './define-interface.js';
export { describeClass, type ClassDescription } from './describe-class.js';
export type { Class, InterfaceToken, Type } from './types.js';
