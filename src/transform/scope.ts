// Which files the transform reads, which of them it weaves, and why not the others.
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isSlipFor } from '../metadata/index.js';
import type { NotWoven } from '../runtime/index.js';
import { kindOf, perPath } from './disk.js';
import { firstMatch } from './globs.js';
import { manifestIn, pathFrom, projectAround, projectAt, projectOf, type Project } from './project.js';
import { isOwnPackage } from './setting.js';

export interface Scope {
  readonly file: string;
  readonly project: Project;
  /** Whether any pass may run on it. */
  readonly isRead: boolean;
  readonly notWoven: NotWoven | undefined;
  /** The one that the route was told to use, in place of the nearest. */
  readonly tsconfig?: string | undefined;
}

export const SCRIPT = /(?<!\.d)\.[cm]?[jt]sx?$/;
export const TYPESCRIPT = /\.[cm]?tsx?$/;

export const realPathOf = perPath((path) => (kindOf(path) ? realpathSync(path) : path));

/** The project whose setting holds for another: itself, or else the nearest above it that has one, as in a workspace. */
function governorOf(project: Project): Project {
  for (let at: Project | undefined = project; at;) {
    if (at.hasSetting) return at;
    const above: string = dirname(at.folder);
    at = above === at.folder ? undefined : projectAround(above);
  }
  return project;
}

/** The project whose `weave.packages` count: that of the first of the folders to have a setting. */
export function applicationIn(folders: readonly string[]): Project {
  const projects = folders.map(realPathOf).map((folder) => projectAround(folder) ?? projectAt(folder));
  const own = projects.filter(({ dependency }) => dependency === undefined).map(governorOf);
  return own.find(({ hasSetting }) => hasSetting) ?? own[0] ?? projects[0]!;
}

export function scopeOf(file: string, application: Project): Scope {
  const project = projectOf(file);
  const { folder, name, dependency } = project;
  // A workspace's package is the user's own, even to a tool that does not follow links.
  if (dependency !== undefined && realPathOf(folder) !== folder)
    return scopeOf(join(realPathOf(folder), pathFrom(folder, file)), application);

  const path = pathFrom(folder, file);
  const leftOut = (reason: NotWoven['reason'], why: string, isRead: boolean): Scope => ({
    file,
    project,
    isRead,
    notWoven: { reason, message: `${file} was not woven: ${why}` },
  });
  if (!SCRIPT.test(file)) return leftOut('not-a-script', 'it is neither JavaScript nor TypeScript.', false);
  if (dependency === undefined ? name === 'beanweave' && /^(dist|src)\//.test(path) : isOwnPackage(name ?? dependency))
    return leftOut('own-code', 'it is part of Beanweave, or of a library that the transform runs on.', false);

  const isOwn = dependency === undefined;
  const excludedBy = (glob: string, by: Project): Scope =>
    leftOut('excluded', `'${glob}' in "beanweave.weave.exclude" of ${manifestOf(by)} leaves it out.`, isOwn);
  const listed = application.weave?.packages.find((entry) => entry === dependency || entry === name);
  if (listed !== undefined && project !== application) {
    const glob = firstMatch(application.weave!.exclude, `${listed}/${path}`);
    const scope = glob === undefined ? { file, isRead: true, notWoven: undefined } : excludedBy(glob, application);
    return { ...scope, project: { ...project, dependency: listed } };
  }
  if (!isOwn) {
    const remedy = `add '${dependency}' to "beanweave.weave.packages" in ${manifestOf(application)}.`;
    return leftOut('package-not-listed', `its package is not listed. To weave it, ${remedy}`, false);
  }

  const nearest = governorOf(project);
  const governor = nearest.hasSetting ? nearest : application;
  if (!governor.weave)
    return leftOut('weaving-off', `weaving is off. Add "beanweave": { "weave": {} } to ${manifestOf(governor)}.`, true);
  const fromGovernor = pathFrom(governor.folder, file);
  const glob = firstMatch(governor.weave.exclude, fromGovernor);
  if (glob !== undefined) return excludedBy(glob, governor);
  if (firstMatch(governor.weave.include, fromGovernor) !== undefined)
    return { file, project: { ...project, weave: governor.weave }, isRead: true, notWoven: undefined };
  const orList = project === governor || name === undefined ? '' : ` Add one, or list '${name}' in "packages".`;
  const why = `no glob in "beanweave.weave.include" of ${manifestOf(governor)} matches '${fromGovernor}'.${orList}`;
  return leftOut('not-included', why, true);
}

export function manifestOf({ folder }: Project): string {
  return join(folder, 'package.json');
}

/** The `node_modules` folders that a project finds packages in, nearest first. */
export function moduleFoldersOf(folder: string): string[] {
  const own = join(folder, 'node_modules');
  return [...(kindOf(own) ? [own] : []), ...(dirname(folder) === folder ? [] : moduleFoldersOf(dirname(folder)))];
}

/** What a setting names that is not there, and is likely misspelt. */
export function doubtsAbout(application: Project, needsSources = (): boolean => true): string[] {
  const { folder, root, weave } = application;
  const isInstalled = (name: string): boolean =>
    'pnp' in process.versions ||
    moduleFoldersOf(folder).some((at) => kindOf(join(at, name)) ?? kindOf(join(at, '.pnpm/node_modules', name)));
  const doubts = (weave?.packages ?? [])
    .filter((name) => !isInstalled(name))
    .map((name) => `"beanweave.weave.packages" in ${manifestOf(application)} lists '${name}', which is not installed.`);
  if (!kindOf(root) && needsSources())
    doubts.push(`"beanweave.root" in ${manifestOf(application)} names ${root}, which is not there.`);
  for (const key of Object.keys(manifestIn(folder)).filter((key) => isSlipFor(key, 'beanweave')))
    doubts.push(`The key '${key}' in ${manifestOf(application)} is passed over. Did you mean 'beanweave'?`);
  return doubts;
}

const warned = new Set<string>();

/** Says a thing once, however many builds a process makes. */
export function warn(message: string): void {
  if (!warned.has(message)) process.emitWarning(message, 'BeanweaveWarning');
  warned.add(message);
}
