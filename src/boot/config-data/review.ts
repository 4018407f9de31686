import { describeOrigin, originIn } from '../../environment/index.js';
import { BeanweaveError, type PropertySource } from '../../index.js';
import type { Log } from '../../runtime/index.js';
import { faultAt, settingIn } from './activation.js';
import { refuseProfileChoice } from './profiles.js';

/** A property that names locations, as one source has it. */
export interface Request {
  readonly source: PropertySource;
  readonly key: string;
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
