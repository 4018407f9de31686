// What the add-ons use of this folder, besides the main entry. None of it is public.
export { annotationsWithRules } from './annotation-checks.js';
export { doubter, reviewAnnotations, saysNoMore } from './annotation-doubts.js';
export {
  allOptionsOf,
  classAnnotations,
  describedMembers,
  optionsOf,
  type DescribedMember,
} from './annotation-lookup.js';
/** @internal */
export type { AnnotationHost } from './annotation.js';
export { isBareClass } from './bare-class.js';
export { causesOf, describeValue, messageOf } from './beanweave-error.js';
export { cachedPerClass } from './class-record.js';
export { annotationLabel, isAnnotation, toUse } from './create-annotation.js';
export { checkKeys, checkList, wrongOption } from './description-checks.js';
export { inheritedDesignType } from './design-types.js';
export { reviewFlags } from './flag-doubts.js';
export { parametersOf } from './function-source.js';
export { isSubtype, lineageOf, putInPackage, qualifiedName, simpleName, statedName } from './lineage.js';
export { checkLogger } from './logger-option.js';
export { isAsyncFunction } from './function-kinds.js';
export { membersOf, methodOf, staticMembersOf, type Member } from './members.js';
export { compareRanks, rankOf } from './ordering.js';
export { asIdentifier, packageOfFolders } from './package-names.js';
export { classChain, classOf, findProperty, prototypesFrom } from './prototype-chain.js';
export { didYouMean, isSlipFor, similarNames } from './similar-names.js';
export { TWIN_KEY, TWIN_MARK } from './twin-parameters.js';
export { identityOf, recogniseInCopies } from './type-identity.js';
export {
  InterfaceToken,
  isClass,
  isObject,
  isType,
  isWrittenAsClass,
  notAType,
  type AnyFunction,
  type MemberName,
} from './types.js';
export { CONSTRUCTOR_KEY, HANDOVER_KEY, memberKey } from './recorded/format.js';
export type {
  DeclarationNote,
  MemberKind,
  MemberNote,
  ModuleNotes,
  ParameterNote,
  TypeNote,
} from './recorded/format.js';
/** @internal */
export { recordedProduct } from './recorded/products.js';
export { recordedMember, recordedProperty, type RecordedType } from './recorded/recorded-type.js';
/** @internal */
export { keyFor } from './recorded/token-of.js';
export { originOf } from './recorded/identities.js';
export { noteAt } from './recorded/modules.js';
export { weavingState } from './weaving-state.js';
