import { identityOf } from '../../metadata/type-identity.js';
import type { Type } from '../../metadata/types.js';
import { ObjectProvider } from './object-provider.js';
import type { DependencyTraits } from '../definition/dependency.js';

// What the compiler records for interfaces, unions and primitives, and containers whose element type it drops.
const VAGUE_TYPES = new Set<unknown>([Object, String, Number, Boolean, Symbol, BigInt, Function, Promise, 'void']);
const SHAPES = new Map<unknown, DependencyTraits['shape']>([
  [Array, 'array'],
  [Map, 'map'],
]);

/** What a declared type asks for: all beans, or a provider. */
export function shapeOf(type: Type | undefined): DependencyTraits['shape'] {
  return type !== undefined && identityOf(type) === identityOf(ObjectProvider) ? 'provider' : SHAPES.get(type);
}

/** Whether a declared type is enough to find a bean by. */
export function identifiesBean(type: Type | undefined): type is Type {
  return type !== undefined && !VAGUE_TYPES.has(type) && shapeOf(type) === undefined;
}
