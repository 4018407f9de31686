import { BeanCreationError } from '../index.js';

/** A fault in how controllers are written. The container passes an error of this class on as it is. */
export function mappingError(problem: string, remedy: string, code: string = 'INVALID_MAPPING'): BeanCreationError {
  return new BeanCreationError(code, { path: [] }, { problem, remedy });
}
