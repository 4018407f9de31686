import { describeOrigin, originIn, settingIn } from '../../environment/index.js';
import { BeanweaveError, type Environment, type PropertySource } from '../../index.js';
import { faultAt } from './activation.js';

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

export function describe({ source, key }: Request): string {
  return `'${key}' (${describeOrigin(originIn(source, key))})`;
}

export function fault(code: string, request: Request, problem: string): BeanweaveError {
  const { source, key } = request;
  if (source.originOf?.(key)?.file !== undefined) return faultAt(code, source, key, `${key} ${problem}`);
  return new BeanweaveError(code, `The property ${describe(request)} ${problem}`);
}
