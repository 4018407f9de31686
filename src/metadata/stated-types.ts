import { designParams, designReturn, designType } from './design-types.js';
import { lineageOf } from './lineage.js';
import { recordOf } from './member-records.js';
import { withRecordedTypes, type Identity, type MemberTypes, type StatedTypes } from './recorded/member-types.js';
import { InterfaceToken, type Class } from './types.js';

/** A member's types, from all that is stated and recorded. */
export function typesOf(type: Class, member: Identity): MemberTypes {
  const { params, returns } = withRecordedTypes(type, member, statedTypesOf(type, member));
  if (member.kind === 'get') return { params: [], returns };
  return member.kind === 'set' ? { params: params ?? [returns], returns: 'void' } : { params, returns };
}

/** What descriptions and design metadata say. An override that says nothing has the types of what it overrides. */
export function statedTypesOf(type: Class, { kind, name, isStatic }: Identity): StatedTypes {
  let params: MemberTypes['params'];
  let returns: MemberTypes['returns'];
  const byHand = { params: false, returns: false };
  for (const owner of lineageOf(type)) {
    const isToken = owner instanceof InterfaceToken;
    if (isToken && (isStatic || owner.isRecorded)) continue;
    const said = isToken ? owner.methods.get(name) : recordOf(owner as Class, name, isStatic);
    if (params === undefined) byHand.params = (params = said?.params) !== undefined;
    if (returns === undefined) byHand.returns = (returns = said?.returns) !== undefined;
    if (isToken) continue;
    const holder: object = isStatic ? (owner as Class) : (owner as Class).prototype;
    if (kind === 'method') params ??= designParams(holder, name);
    returns ??= (kind === 'method' ? designReturn : designType)(holder, name);
  }
  // A setter takes the type of its property.
  byHand.params ||= kind === 'set' && byHand.returns;
  return { params, returns, byHand };
}
