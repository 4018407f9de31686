import { maskUrlPasswords, settingIn } from '../../environment/index.js';
import type { Environment, PropertySource } from '../../index.js';
import type { Log } from '../../runtime/index.js';
import { refuseProfileChoice } from './profiles.js';
import { describe, fault, locationsOf, type Request } from './request.js';

/**
 * Tells of the locations whose placeholders have come to mean something else since they were followed.
 * `byCondition`: a document for a profile or a platform has done that, which Spring Boot refuses too.
 */
export function reviewFollowed(
  followed: Map<Request, string>,
  environment: Environment,
  byCondition: boolean,
  log: Log,
): void {
  for (const [request, then] of followed) {
    const now = locationsOf(request, environment).join();
    if (now === then) continue;
    followed.set(request, now);
    const problem = `was followed as '${maskUrlPasswords(then)}', before a later document made it '${maskUrlPasswords(now)}'. Put the import in that document, or set its placeholder as an argument or a variable.`;
    if (byCondition) throw fault('INVALID_PROFILE', request, problem);
    log.finding('no-effect', `The property ${describe(request)} ${problem}`);
  }
}

/** Tells of the keys that a document has too late. `isLate`: it counts only once the profiles are chosen. */
export function reviewDocument(document: PropertySource, isLate: boolean, log: Log): void {
  if (isLate) refuseProfileChoice(document);
  for (const setting of ['location', 'additional-location', 'name', 'on-not-found']) {
    const key = settingIn(document, `config.${setting}`);
    if (key === undefined) continue;
    const remedy = 'Give it as an argument, a variable or a default property, or use config.import.';
    log.finding(
      'no-effect',
      `The property ${describe({ source: document, key })} has no effect in a file, since it says which files are read. ${remedy}`,
    );
  }
  if (!isLate) return;
  for (const key of document.keys()) {
    if (!/^(spring\.)?profiles\.group[.[]/.test(key)) continue;
    const remedy = 'Move it to a document that is for every profile.';
    return log.finding(
      'no-effect',
      `The property ${describe({ source: document, key })} is read only once the profiles are chosen. ${remedy}`,
    );
  }
}
