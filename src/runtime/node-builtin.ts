interface Builtins {
  async_hooks: typeof import('node:async_hooks');
  crypto: typeof import('node:crypto');
  fs: typeof import('node:fs');
  inspector: typeof import('node:inspector');
  module: typeof import('node:module');
  path: typeof import('node:path');
  stream: typeof import('node:stream');
  url: typeof import('node:url');
  util: typeof import('node:util');
  v8: typeof import('node:v8');
}

/** A module of Node's, or nothing in a browser. Not an import, so that the main entry bundles for one. */
export function nodeBuiltin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined {
  return globalThis.process?.getBuiltinModule?.(name) as Builtins[Name] | undefined;
}
