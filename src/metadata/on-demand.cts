// CommonJS, because only `require` loads a package both late and synchronously in a way that bundlers follow.
const onDemand = {
  /** Tells this file from that of a release which shares nothing with other copies of the package. */
  sharesState: true,
  acorn: (): typeof import('acorn') => require('acorn'),
  minimatch: (): typeof import('minimatch') => require('minimatch'),
};

export = onDemand;
