// What the add-ons use of this folder, besides the main entry. None of it is public.
export type { Converted } from './conversion-service.js';
export { describeOrigin, isPlainObject, originIn, type Properties } from './property-source.js';
export { isSecretKey, MASK, maskSecrets } from './secrets.js';
export { readAsProperty, textReaderFor } from './text-reader.js';
