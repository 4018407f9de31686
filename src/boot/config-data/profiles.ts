import { originIn, settingIn } from '../../environment/index.js';
import type { Environment, PropertySource } from '../../index.js';
import { faultAt } from './activation.js';

/** Settles the profiles, lowest first: those given, those that any source includes, and `profiles.active`. */
export function chooseProfiles(environment: Environment, given: readonly string[]): string[] {
  const included = environment.allSources().flatMap((source) => {
    const key = settingIn(source, 'profiles.include');
    return key === undefined ? [] : (environment.readFrom(source, key, [String]) as string[]);
  });
  const withGroups = (profiles: readonly string[]): string[] => {
    const all = new Set<string>();
    for (const pending = profiles.toReversed(); pending.length > 0;) {
      const profile = pending.pop()!;
      if (profile === '' || all.has(profile)) continue;
      all.add(profile);
      for (const member of groupOf(profile, environment).toReversed()) pending.push(member);
    }
    return [...all];
  };
  const active = withGroups([...given, ...included, ...environment.getActiveProfiles()]);
  environment.setActiveProfiles(...active);
  const named = environment.getDefaultProfiles();
  const defaults = withGroups(named);
  if (defaults.length > named.length) environment.setDefaultProfiles(...defaults);
  return active.length > 0 ? active : defaults;
}

/** A file finds a key in any spelling, but a profile's name has only one. A variable cannot keep to that. */
function groupOf(profile: string, environment: Environment): string[] {
  for (const name of [`.${profile}`, `[${profile}]`]) {
    for (const source of environment.allSources()) {
      const key = settingIn(source, `profiles.group${name}`);
      if (key === undefined) continue;
      const written = originIn(source, source.getProperty(key) == null ? `${key}[0]` : key).key;
      const spelt = /profiles\.group([.[].*?)(\[\d+\])?$/i.exec(written)?.[1] ?? name;
      if (spelt === name) return environment.readFrom(source, key, [String]) as string[];
    }
  }
  return [];
}

/** For a document that counts only because of the profiles, and so is too late to choose them. */
export function refuseProfileChoice(document: PropertySource): void {
  for (const setting of ['profiles.active', 'profiles.include', 'profiles.default']) {
    const key = settingIn(document, setting);
    if (key === undefined) continue;
    const problem = `${key} has no effect here, since this is read only once the profiles are chosen.`;
    const remedy = `Move it to a document that is for every profile${setting === 'profiles.include' ? ', as profiles.group.<profile>' : ''}.`;
    throw faultAt('INVALID_PROFILE', document, key, `${problem} ${remedy}`);
  }
}
