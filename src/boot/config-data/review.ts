import { describeOrigin, maskUrlPasswords, originIn, settingIn } from '../../environment/index.js';
import { BeanweaveError, type Environment, type PropertySource } from '../../index.js';
import type { Log } from '../../runtime/index.js';
import { faultAt } from './activation.js';
import { refuseProfileChoice } from './profiles.js';

/** A property that names locations, as one source has it. */
export interface Request {
  readonly source: PropertySource;
  readonly key: string;
}

export function requestIn(source: PropertySource, setting: string): Request | undefined {
  const key = settingIn(source, setting);
  return key === undefined ? undefined : { source, key };
}

/** A placeholder that is not set stays, since its location may be optional. */
export function locationsOf({ source, key }: Request, environment: Environment): string[] {
  return (environment.readFrom(source, key, [String], true) as string[]).filter(Boolean);
}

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

export function describe({ source, key }: Request): string {
  return `'${key}' (${describeOrigin(originIn(source, key))})`;
}

export function fault(code: string, request: Request, problem: string): BeanweaveError {
  const { source, key } = request;
  if (source.originOf?.(key)?.file !== undefined) return faultAt(code, source, key, `${key} ${problem}`);
  return new BeanweaveError(code, `The property ${describe(request)} ${problem}`);
}
