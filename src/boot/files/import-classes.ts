import { resolve } from 'node:path';
import { statsOf } from '../../context/index.js';
import { isPlainObject } from '../../environment/index.js';
import { BeanweaveError, type Class } from '../../index.js';
import { describeValue, didYouMean, isClass, isWrittenAsClass, messageOf } from '../../metadata/index.js';
import { importFile } from '../../runtime/index.js';

/** A module's exports, with those of a CommonJS module among them. */
async function exportsOf(path: string, folder: string): Promise<Record<string, unknown>> {
  const written = resolve(folder, path);
  // Under tsx, as in an import, the name of the compiled file stands for its source.
  const file = [written, written.replace(/js$/, 'ts')].find((each) => statsOf(each)?.isFile());
  if (file === undefined) throw new BeanweaveError('CLASS_NOT_FOUND', `There is no module ${written}.`);
  try {
    const exports = await importFile(file);
    return { ...(typeof exports.default === 'object' && exports.default), ...exports };
  } catch (cause) {
    throw new BeanweaveError('CLASS_NOT_FOUND', `Cannot import ${file}: ${messageOf(cause)}`, { cause });
  }
}

/** What `./module.js#Export` names, from a folder. Without `#`, the default export. */
export async function importExport(reference: string, folder: string): Promise<unknown> {
  const [, path = reference, name = 'default'] = /^(.*)#([^/]*)$/.exec(reference) ?? [];
  const exports = await exportsOf(path, folder);
  if (Object.hasOwn(exports, name)) return exports[name];
  const message = `${path} has no export '${name}'.${didYouMean(name, Object.keys(exports))}`;
  throw new BeanweaveError('CLASS_NOT_FOUND', message);
}

/** The class that `./module.js#Export` names or, without `#`, every class that the module exports. */
export async function importClasses(reference: string, folder: string): Promise<Class[]> {
  const isWhole = !reference.includes('#');
  const found = isWhole ? Object.values(await exportsOf(reference, folder)) : [await importExport(reference, folder)];
  if (found.some(isClass)) return found.filter(isClass);
  const problem = isWhole ? 'exports no class' : `is ${describeValue(found[0])}, not a class`;
  throw new BeanweaveError('CLASS_NOT_FOUND', `${reference} ${problem}.`);
}

/** What `./module.js#Export` names or, without `#`, the default export or else every class that the module exports. */
export async function importDefaultOrClasses(reference: string, folder: string): Promise<unknown[]> {
  if (reference.includes('#')) return [await importExport(reference, folder)];
  const exports = await exportsOf(reference, folder);
  // The default export of a CommonJS module is all of its exports.
  const main = (exports.default as { default?: unknown } | undefined)?.default ?? exports.default;
  const holdsClasses = isPlainObject(main) && Object.values(main).some(isWrittenAsClass);
  return main === undefined || holdsClasses ? importClasses(reference, folder) : [main];
}
