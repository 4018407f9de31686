const words = (prefix: string, text: string): string[] =>
  text
    .trim()
    .split(/\s+/)
    .map((name) => prefix + name);

const OF_TSC_AND_ESBUILD = words(
  '__',
  `
  accessCheck addDisposableResource assign async asyncDelegator asyncGenerator asyncValues await awaiter callDispose
  classPrivateFieldGet classPrivateFieldIn classPrivateFieldSet commonJS copyProps createBinding decorate decorateClass
  decorateElement decorateParam decoratorContext decoratorMetadata decoratorStart defNormalProp defProp defProps
  disposeResources esDecorate esm expectFn export exportStar extends forAwait generator importDefault importStar
  knownSymbol makeTemplateObject metadata name objRest param privateAdd privateGet privateIn privateMethod privateSet
  privateWrapper propKey publicField read reExport rest restKey rewriteRelativeImportExtension runInitializers
  setFunctionName setModuleDefault spread spreadArray spreadArrays spreadProps spreadValues toCommonJS toESM typeError
  using values yieldStar`,
);

const OF_BABEL = words(
  '_',
  `
  applyDecoratedDescriptor applyDecs assertClassBrand asyncToGenerator checkPrivateRedeclaration
  classApplyDescriptorGet classApplyDescriptorSet classApplyDescriptorUpdate classCallCheck
  classCheckPrivateStaticAccess classCheckPrivateStaticFieldDescriptor classExtractFieldDescriptor classPrivateFieldGet
  classPrivateFieldInit classPrivateFieldInitSpec classPrivateFieldSet classPrivateFieldUpdate classPrivateMethodGet
  classPrivateMethodInit classPrivateMethodInitSpec classStaticPrivateFieldSpecGet classStaticPrivateFieldSpecSet
  classStaticPrivateMethodGet createClass createSuper defineProperties defineProperty export exportStar extends
  getRequireWildcardCache inherits inheritsLoose interopDefault interopNamespace interopRequireDefault
  interopRequireWildcard objectSpread objectSpreadProps objectWithoutProperties objectWithoutPropertiesLoose
  toPrimitive toPropertyKey typeof`,
);

// SWC has Babel's, in snake case.
const OF_SWC = [
  ...OF_BABEL.map((name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)),
  ...words('_', 'apply_decs_2203_r ts_decorate ts_generator ts_metadata ts_param ts_values type_of'),
];

const HELPERS = new Set([...OF_TSC_AND_ESBUILD, ...OF_BABEL, ...OF_SWC]);

/** For a file that comes compiled, as a package's does. A bundler numbers a name that it meets again. */
export function isKnownHelper(name: string): boolean {
  return name[0] === '_' && HELPERS.has(name.replace(/\$?\d+$/, ''));
}
