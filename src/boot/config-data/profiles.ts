import { settingIn } from '../../environment/index.js';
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
      const members = [`.${profile}`, `[${profile}]`].map((name) =>
        environment.getSetting(`profiles.group${name}`, [String]),
      );
      for (const member of members.find(Boolean)?.toReversed() ?? []) pending.push(member);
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
