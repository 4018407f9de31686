// What the add-ons use of this folder, besides the main entry. None of it is public.
export { textOf, type Converted } from './conversion-service.js';
export {
  describeOrigin,
  isPlainObject,
  originIn,
  settingIn,
  valueIn,
  variableNamesFor,
  type Properties,
} from './property-source.js';
export { isSecretKey, MASK, maskSecrets, maskUrlPasswords } from './secrets.js';
export { readAsProperty, textReaderFor } from './text-reader.js';
export { withoutDigitGroups } from './typed-forms.js';
export { SCALARS } from './value.js';
