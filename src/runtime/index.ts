// What the add-ons use of this folder, besides the main entry. None of it is public.
export { asBackgroundOf, type Owner } from './background-callers.js';
/** @internal Its type needs Node's. */
export { callSites } from './call-sites.js';
export { CARRIERS } from './carried-context.js';
export { decodeBytes } from './decode-bytes.js';
export { importFile } from './import-file.js';
export type { Consumer } from './lazy/consumer.js';
export { covered, coveredFromFirstStep, coveredFromSubscription, type Cover, type Work } from './lazy/cover.js';
export { drained, finishing, readAll } from './lazy/drain.js';
export {
  adopted,
  aOrAn,
  declaredKindOf,
  hasMethod,
  isIteration,
  isObservable,
  isSubject,
  isThenable,
  isUnread,
  lazyKindOf,
  type LazyKind,
} from './lazy/kinds.js';
export { leaveUnstarted } from './lazy/leaving.js';
export { subscriberFor, type Observable } from './lazy/observable.js';
export { asAnyResult, isAnyResult, likeResult } from './lazy/pending-result.js';
export { Pipeable } from './lazy/pipeable.js';
export { discard } from './lazy/streams.js';
export { defaultLog, Log } from './logger.js';
export { moduleUrl } from './module-url.js';
/** @internal Its type needs Node's. */
export { nodeBuiltin } from './node-builtin.js';
export { andThen, isPromise, promiseOf } from './promises.js';
export { isInstance, prototypeInThisRealm } from './realms.js';
export { shared } from './shared-state.js';
export {
  isSchema,
  pathOf,
  validateText,
  type SchemaIssue,
  type StandardSchema,
  type Verdict,
} from './standard-schema.js';
export { TRANSFORM_STATE, type NotWoven, type TransformState, type WeaveSetting } from './transform-state.js';
export {
  fieldsOfSite,
  GATE,
  LEFT_OUT,
  SITE,
  SITE_MARK,
  WOVEN_KEY,
  type HomeData,
  type HomeKind,
  type ModuleData,
  type OmissionData,
  type SiteData,
} from './woven-format.js';
