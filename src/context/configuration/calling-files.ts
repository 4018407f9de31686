// What the stack shows of the user's files.
import { callSites } from '../../runtime/call-sites.js';
import { fileSystem, statsOf, toPath, withForwardSlashes } from '../resources/find-files.js';

const OUR_FOLDER = /^.*(?=\/(runtime\/call-sites\.ts|chunks\/aop\.c?js|context\.c?js)$)/;
const DECORATOR_HELPERS = /(^|\/)(tslib|reflect-metadata|@swc\/helpers|@babel\/runtime|@oxc-project\/runtime)\//;

/** The modules whose top level is awaiting the caller, as the stack shows. Importing one would wait for ever. */
export async function waitingModules(): Promise<string[]> {
  // Only then has every caller come to its own `await`.
  await Promise.resolve();
  const { fs } = fileSystem('Scanning');
  return callSites(200)
    .filter(
      (site) =>
        site.isAsync() &&
        !site.getFunctionName() &&
        site.getEnclosingLineNumber()! <= 1 &&
        site.getEnclosingColumnNumber()! <= 1,
    )
    .flatMap((site) => (site.getFileName() ? toPath(site.getFileName()!) : []))
    .flatMap((file) => (statsOf(file) ? fs.realpathSync(file) : []));
}

/** The file in which a class is being defined. Only the stack shows it. */
export function callingFile(): string | undefined {
  const { path } = fileSystem('Scanning');
  const [own, ...callers] = callSites(30)
    .map((site) => site.getFileName())
    .flatMap((name) => (name ? toPath(name) : []));
  // In a bundle our code is in the application's own file, and there are no modules beside it to import.
  const ours = own && OUR_FOLDER.exec(withForwardSlashes(own))?.[0];
  if (!ours) return undefined;
  return callers.find(
    (file) =>
      path.relative(ours, file).startsWith('..') &&
      !DECORATOR_HELPERS.test(withForwardSlashes(file)) &&
      statsOf(file)?.isFile(),
  );
}
