// @fastify/cookie for the CommonJS build. The plugin calls `import()`, which fails in Jest's sandbox, so Node's own loader
// loads it. Jest replaces `node:module` and `process`, and only the main context has the real ones.
import vm = require('node:vm');

const { createRequire } = (vm.runInThisContext('process') as NodeJS.Process).getBuiltinModule('module');

export = createRequire(__filename)('@fastify/cookie') as unknown;
