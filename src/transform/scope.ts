// Which files the transform reads, which of them it weaves, and why not the others.
import { dirname, join } from 'node:path';
import type { NotWoven } from '../runtime/index.js';
import { realPathOf } from './disk.js';
import { SCRIPT } from './file-names.js';
import { firstMatch } from './globs.js';
import { manifestOf, pathFrom, projectAround, projectAt, projectOf, type Project } from './project.js';
import { isOwnPackage } from './setting.js';

export interface Scope {
  readonly file: string;
  readonly project: Project;
  /** Whether any pass may run on it. */
  readonly isRead: boolean;
  readonly notWoven: NotWoven | undefined;
  /** The one that the route was told to use, in place of the nearest. */
  readonly tsconfig?: string | undefined;
  /** Whether the output may run where there is no async context. */
  readonly isForBrowser?: boolean;
}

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
