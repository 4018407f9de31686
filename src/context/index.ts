// What the add-ons use of this folder, besides the main entry. None of it is public.
export { callingFile } from './configuration/calling-files.js';
export type { Scan } from './configuration/component-scan.js';
export type { ConditionEvaluation } from './configuration/conditions.js';
export { CONFIGURATION_KEYS } from './configuration/configuration.js';
export { folderScan, scanBeside } from './configuration/folder-scan.js';
export { CONTEXT_KEYS } from './context-options.js';
export { definedBeans, notableBeans, withAncestors, type DefinedBean } from './defined-beans.js';
export { formatMessage } from './messages/format-message.js';
export { localeTagOf, shorteningsOf, systemLocale } from './messages/locales.js';
export { replacingAspects } from './proxying/factory-host.js';
export { isScopedProxy, originalBeanName } from './proxying/scoped-names.js';
export { findFiles, statsOf, toGlobs, toPath } from './resources/find-files.js';
export { describeAbsence, locate, type Located } from './resources/locate.js';
export { readingsOf } from './resources/location-readings.js';
export { resourceAt } from './resources/resource.js';
export { xmlSupport } from './resources/import-resource.js';
