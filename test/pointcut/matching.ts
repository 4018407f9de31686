import { membersOf, staticMembersOf } from '../../src/metadata/members.js';
import { resolvePointcut } from '../../src/pointcut/resolve.js';

export const memberOf = (type, name) =>
  [...membersOf(type), ...staticMembersOf(type)].find((each) => each.name === name);

/** The members that a pointcut picks. One whose match depends on the call ends in `?`. */
export function picks(source, type, { scope = undefined, members = membersOf(type), ...rest } = {}) {
  const matcher = resolvePointcut(source, scope);
  const subject = { type, ...rest };
  return (matcher.couldMatch(subject) ? members : []).flatMap((member) => {
    const match = matcher.match(subject, member);
    const label = (member.kind === 'method' ? '' : `${member.kind} `) + String(member.name);
    return match ? [label + (match.test ? '?' : '')] : [];
  });
}

export function errorFrom(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
