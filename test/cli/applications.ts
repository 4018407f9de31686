import { join } from 'node:path';
import { writeFiles } from '../support/doc-examples.js';
import { root, run, scratchFolder } from '../support/processes.js';

export const command = join(root, 'dist/cli/main.js');

/** Writes `app.js` with the package's exports in scope, and gives a function that runs the command beside it. */
export function application(source, more = {}) {
  const cwd = scratchFolder();
  const names = 'Advisor, ApplicationContext, Aspect, Before, describeClass, ref';
  writeFiles(cwd, { 'app.js': `import { ${names} } from 'beanweave';\n${source}`, ...more });
  return Object.assign((...args) => run(process.execPath, [command, ...args], { cwd }), { cwd });
}

export const HOSTILE = '"]; x --> y </script><img src=x onerror="window.hacked=1">\\\n\u001b[31m';

export const HOSTILE_APPLICATION = `const name = ${JSON.stringify(HOSTILE)};
  export default new ApplicationContext()
    .registerBean(name, { value: { [name]() {} } })
    .registerBean('holder', { value: {}, properties: { held: ref(name) } })
    .registerBean('advisor', { value: new Advisor('execution(* *(..))', () => {}) });`;
