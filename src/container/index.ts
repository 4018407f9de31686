// What the add-ons use of this folder, besides the main entry. None of it is public.
export type { Scope } from './bean-interfaces.js';
export { beanNameOf, componentOptions, decapitalize, stereotype, type Stereotype } from './definition/annotations.js';
export type { DepsList, WithDeps } from './definition/checked-deps.js';
export { calleeOf, declaredArguments, ParameterPoint } from './definition/declared-values.js';
export { checkSettings, OPTION_KEYS } from './definition/definition-checks.js';
export { ComputedValue, Dependency, type Instantiation } from './definition/dependency.js';
export { AdaptedValue, writtenArguments, writtenCollections } from './definition/fitted-values.js';
export { InnerBean } from './definition/inner-bean.js';
export { describeSource, unknownMethod } from './errors.js';
export { MOST_ARGUMENTS } from './plan/arguments.js';
export { setterOf } from './plan/assignments.js';
export { identifiesBean } from './registry/declared-types.js';
