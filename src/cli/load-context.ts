import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { woven } from '../aop/index.js';
import { BeanweaveError, type ApplicationContext } from '../index.js';
import { describeValue, didYouMean, messageOf } from '../metadata/index.js';
import { isInstance } from '../runtime/index.js';
import { inspectNest, isNestApplication, isNestModule, startNest } from './nest-application.js';

type Exports = { default?: unknown; AppModule?: unknown; __esModule?: boolean };

/** What the command needs of an application. */
export type Inspected = Pick<ApplicationContext, 'isActive' | 'refresh' | 'diagnose' | 'survey' | 'close'>;

/** The context that a module exports, refreshed or not, or its Nest application. */
export async function loadContext(module: string): Promise<Inspected> {
  const path = resolve(module);
  if (!existsSync(path)) {
    const siblings = existsSync(dirname(path)) ? readdirSync(dirname(path)) : [];
    throw failure(`There is no file ${module}.${didYouMean(basename(path), siblings)}`);
  }
  let exported: unknown;
  let exports: Exports;
  try {
    exports = await import(pathToFileURL(path).href);
    // An ES module that was compiled to CommonJS has its exports one level down.
    if ((exports.default as Exports | undefined)?.__esModule) exports = exports.default as Exports;
    const given = exports.default ?? exports.AppModule;
    if (isNestModule(given)) exported = await startNest(given, path);
    else exported = await (typeof given === 'function' ? given() : given);
  } catch (cause) {
    if (isInstance(cause, Error) && 'findings' in cause) throw cause;
    const isUncompiled =
      cause instanceof SyntaxError ||
      /^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_TYPESCRIPT)/.test(String((cause as BeanweaveError)?.code));
    const hint =
      /\.[cm]?tsx?$/.test(path) && isUncompiled
        ? `\nPoint at the compiled JavaScript, or install tsx and run: NODE_OPTIONS="--import tsx" npx beanweave <command> ${module}`
        : '';
    throw failure(`Cannot load ${module}: ${messageOf(cause)}${hint}`, cause);
  }
  if (isNestApplication(exported)) return inspectNest(exported, module);
  const isContext = typeof (exported as ApplicationContext | undefined)?.refresh === 'function';
  if (!isContext && woven.advice !== undefined) return inspectWeaver();
  // By shape, since the application may use another copy of the package.
  if (isContext && 'survey' in (exported as object)) return exported as ApplicationContext;
  const found =
    'default' in exports ? `its default export gives ${describeValue(exported)}` : 'it has no default export';
  throw failure(
    `${module} exports no context: ${found}. Export an ApplicationContext or a Nest application as the default, or a function that returns one.`,
  );
}

/** For an application without beans, whose module has given its advice to the weaver. */
async function inspectWeaver(): Promise<Inspected> {
  const { weaver } = await import('../weave/index.js');
  const nothing = async (): Promise<void> => {};
  return {
    isActive: true,
    refresh: nothing,
    close: nothing,
    diagnose: () => weaver.diagnose(),
    survey: () => weaver.survey(),
  };
}

function failure(message: string, cause?: unknown): BeanweaveError {
  return new BeanweaveError('CANNOT_LOAD_CONTEXT', message, { cause });
}
