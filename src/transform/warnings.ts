import { join } from 'node:path';
import { isSlipFor } from '../metadata/index.js';
import { kindOf } from './disk.js';
import { manifestIn, manifestOf, moduleFoldersOf, type Project } from './project.js';

/** What a setting names that is not there, and is likely misspelt. */
export function doubtsAbout(application: Project, needsSources = (): boolean => true): string[] {
  const { folder, root, weave } = application;
  const isThere = (name: string): boolean =>
    'pnp' in process.versions ||
    moduleFoldersOf(folder).some((at) => kindOf(join(at, name)) ?? kindOf(join(at, '.pnpm/node_modules', name)));
  const doubts = (weave?.packages ?? [])
    .filter((name) => !isThere(name))
    .map((name) => `"beanweave.weave.packages" in ${manifestOf(application)} lists '${name}', which is not installed.`);
  if (!kindOf(root) && needsSources())
    doubts.push(`"beanweave.root" in ${manifestOf(application)} names ${root}, which is not there.`);
  for (const key of Object.keys(manifestIn(folder)).filter((key) => isSlipFor(key, 'beanweave')))
    doubts.push(`The key '${key}' in ${manifestOf(application)} is passed over. Did you mean 'beanweave'?`);
  return doubts;
}

export function missedTypes(of: string, why: string): string {
  return `No types are recorded for ${of}: ${why}. Injection and pointcuts by interface pass over its instances.`;
}

const warned = new Set<string>();

/** Says a thing once, however many builds a process makes. */
export function warn(message: string): void {
  if (!warned.has(message)) process.emitWarning(message, 'BeanweaveWarning');
  warned.add(message);
}
