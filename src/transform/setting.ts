import { isAbsolute, join } from 'node:path';
import { EXTENSION_KINDS } from '../boot/extensions.js';
import { BeanweaveError } from '../index.js';
import { checkKeys, wrongOption } from '../metadata/index.js';
import type { WeaveSetting } from '../runtime/index.js';
import { kindOf } from './disk.js';

export interface Setting {
  readonly root: string | undefined;
  readonly weave: WeaveSetting | undefined;
}

const KEYS_OF_BOOT = ['autoConfiguration', ...EXTENSION_KINDS];
const PACKAGE_NAME = /^(@[\w~-][\w.~-]*\/)?[\w~-][\w.~-]*$/;
const OWN_PACKAGE =
  /^(beanweave|get-tsconfig|magic-string|minimatch|oxc-parser|oxc-resolver|unplugin|@(jridgewell|oxc-\w+)\/.*)$/;

/** Whether a package is Beanweave, or one that the transform runs on. */
export function isOwnPackage(name: string): boolean {
  return OWN_PACKAGE.test(name);
}

/** Checks what the `package.json` in a folder holds under `beanweave`. */
export function readSetting(given: unknown, folder: string): Setting {
  if (given === undefined) return { root: undefined, weave: undefined };
  const at = (key: string): string => `"beanweave${key}" in ${join(folder, 'package.json')}`;
  checkKeys(at(''), given, ['root', 'weave', ...KEYS_OF_BOOT]);
  const { root, weave = false } = given as Record<string, unknown>;
  if (root !== undefined) {
    if (typeof root !== 'string' || isAbsolute(root))
      throw wrongOption(at('.root'), root, "a relative path, such as 'src'", () => false);
    if (kindOf(join(folder, root)) === 'file')
      throw invalid(`${at('.root')} must be a folder, but '${root}' is a file.`);
  }
  return { root, weave: weave === false ? undefined : readWeave(weave === true ? {} : weave, at) };
}

function readWeave(given: unknown, at: (key: string) => string): WeaveSetting {
  checkKeys(at('.weave'), given, ['include', 'exclude', 'packages']);
  const list = (key: keyof WeaveSetting, of: string, accepts: (entry: string) => boolean): string[] | undefined => {
    const value = (given as Record<string, unknown>)[key];
    const isRight = (entries: unknown): entries is string[] =>
      Array.isArray(entries) && entries.every((entry) => typeof entry === 'string' && accepts(entry));
    if (value === undefined || isRight(value)) return value;
    throw wrongOption(at(`.weave.${key}`), value, `an array of ${of}`, isRight);
  };
  const globs = (key: 'include' | 'exclude'): string[] | undefined =>
    list(key, "relative globs with no '!', such as 'src/**'", (glob) => /^[^!]/.test(glob) && !isAbsolute(glob));
  const packages = list('packages', "packages' names, such as 'pg'", (name) => PACKAGE_NAME.test(name)) ?? [];
  const own = packages.find(isOwnPackage);
  if (own) throw invalid(`${at('.weave.packages')} lists '${own}', which cannot be woven: the transform runs on it.`);
  return { include: globs('include') ?? ['**'], exclude: globs('exclude') ?? [], packages };
}

function invalid(message: string): BeanweaveError {
  return new BeanweaveError('INVALID_OPTION', message);
}
