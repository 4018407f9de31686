import { isWrittenAsClass, type AnyFunction, type Class } from '../../metadata/types.js';
import { nodeBuiltin } from '../../runtime/node-builtin.js';
import {
  TRANSFORM_STATE,
  type NotWoven,
  type TransformState,
  type UnwovenFile,
} from '../../runtime/transform-state.js';
import { SITE_MARK, wovenModules } from '../../runtime/woven-format.js';
import { loadedScripts } from './loaded-scripts.js';

const SETTING = `put "beanweave": { "weave": { "include": ["src/**"] } } in package.json`;
const ROUTES =
  "start Node with '--import beanweave/register', add the plugin 'beanweave/unplugin' to the build, or run 'beanweave weave' after tsc";

const NO_JOIN_POINT =
  "no join point: a function that is written inside another, passed as an argument or kept in a class's field is none";

export const FILE_WAS_WOVEN: string = 'Its file was woven';

export const HOW_TO_WEAVE: string = `To turn weaving on, ${SETTING}, and ${ROUTES}.`;

function hook(): TransformState | undefined {
  return (globalThis as { [TRANSFORM_STATE]?: TransformState })[TRANSFORM_STATE];
}

/** Why no code is woven, nor will be. Nothing when weaving is on. */
export function whyWeavingIsOff(): string | undefined {
  if (wovenModules().length > 0 || hook()?.weave !== undefined) return undefined;
  return hook() === undefined
    ? `No woven code has been loaded, and the hook is not on. ${HOW_TO_WEAVE}`
    : `beanweave/register is on, but only records types. To turn weaving on, ${SETTING}.`;
}

/** Why a function is not woven. `owner` is the name of its class or its object, if that is known. */
export function whyNotWoven(fn: AnyFunction | Class, name: string = fn.name, owner?: string): string {
  const source = Function.prototype.toString.call(fn);
  if (/\{\s*\[native code\]\s*\}$/.test(source))
    return 'It is built in, bound or a Proxy, and so has no source. Take the function that it was made from.';
  const file = hook() && loadedScripts(fn).fileOfFunction;
  const ofFile = file === undefined || isWovenOnDisk({ file }) ? undefined : whyFileIsNot(file);
  const known = ofFile?.message ?? whyOmitted(name, owner) ?? whyWeavingIsOff();
  if (known !== undefined) return known;
  if (name === 'constructor' && isWrittenAsClass(fn) && source.includes(SITE_MARK))
    return 'The class is woven, but only a constructor that is written out is a join point. Give it one.';
  return file === undefined
    ? `Either its file was not woven, or it is ${NO_JOIN_POINT}. Check 'include', 'exclude' and 'packages' under "beanweave": { "weave" } in package.json.`
    : `${FILE_WAS_WOVEN}, but it is ${NO_JOIN_POINT}.`;
}

/** The same, for what pointcuts call `owner.name`. Nothing if no such module is known. */
export function whyNameIsNotWoven(owner: string, name: string, isOwnerWoven: boolean): string | undefined {
  const simple = owner.slice(owner.lastIndexOf('.') + 1);
  const files = isOwnerWoven ? [] : (hook()?.unwovenFiles() ?? []);
  const isInPackage = (file: UnwovenFile): boolean => owner === simple || owner === `${file.package}.${simple}`;
  const isOf = (file: UnwovenFile, isNamed: boolean): boolean => isInPackage(file) && isNamed && !isWovenOnDisk(file);
  const declaration = new RegExp(`\\b(?:function|class|const|let|var)\\s+${escaped(simple)}(?![\\w$])`);
  const file =
    files.find((each) => isOf(each, each.module === simple)) ??
    files.find((each) => each.reason === 'package-not-listed' && each.package.split('.')[0] === owner) ??
    files.find((each) => isOf(each, isInPackage(each) && /^\p{Lu}/u.test(simple) && declaration.test(textOf(each))));
  // The hook has not heard of an ES module that was loaded before it.
  const namesakes =
    isOwnerWoven || !hook()
      ? []
      : loadedScripts().files.filter((each) => each.toLowerCase().includes(`/${simple.toLowerCase()}.`));
  const early = namesakes
    .filter((each) => !isWovenOnDisk({ file: each }))
    .map(whyFileIsNot)
    .find((why) => why?.reason === 'before-hook');
  return whyOmitted(name, simple) ?? early?.message ?? file?.message ?? whyWeavingIsOff();
}

/** Why each file that a pointcut's type pattern may mean was not woven. */
export function unwovenFilesNamed(patterns: Iterable<string>): string[] {
  const files = hook()?.unwovenFiles() ?? [];
  const names = [...patterns].map((pattern) => pattern.replace(/\.*\*.*|\.\.$/, '')).filter((name) => name !== '');
  const isMeant = ({ package: packageName, module }: UnwovenFile): boolean =>
    names.some(
      (name) =>
        [module, packageName, `${packageName}.${module}`].includes(name) || name.replace(/\.\w+$/, '') === packageName,
    );
  return files
    .filter((file) => isMeant(file) && !isWovenOnDisk(file))
    .slice(0, 3)
    .map(({ message }) => message);
}

/** The hook has not seen the files that a test runner has woven. */
function whyFileIsNot(file: string): NotWoven | undefined {
  const why = hook()!.whyNotWoven(file);
  const isWoven = wovenModules().some(({ path }) => file.replaceAll('\\', '/').endsWith(`/${path}`));
  return why?.reason === 'before-hook' && isWoven ? undefined : why;
}

function whyOmitted(name: string, owner: string | undefined): string | undefined {
  for (const { omitted, path, module } of wovenModules()) {
    const found = omitted.find(([home, each]) => each === name && (owner === undefined || owner === (home || module)));
    if (found !== undefined) return `It was left out when ${path} was woven: ${found[2]}.`;
  }
  return undefined;
}

/** The hook goes by the setting, which says nothing of a file that its build has woven, and whose source is gone. */
function isWovenOnDisk(file: { readonly file: string }): boolean {
  const text = textOf(file);
  return wovenModules().some(({ id }) => text.includes(`${SITE_MARK}${id}:`));
}

function textOf({ file }: { readonly file: string }): string {
  try {
    return nodeBuiltin('fs')!.readFileSync(file.startsWith('file:') ? new URL(file) : file, 'utf8');
  } catch {
    return '';
  }
}

function escaped(name: string): string {
  return name.replace(/\W/g, '\\$&');
}
