// CommonJS, because only `require` loads a package both late and synchronously in a way that bundlers follow.
const onDemand = {
  acorn: (): typeof import('acorn') => require('acorn'),
  minimatch: (): typeof import('minimatch') => require('minimatch'),
};

export = onDemand;
