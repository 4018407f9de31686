import type { AnyNode } from 'acorn';
import { isHook } from '../../aop/proxy/self-invocation.js';
import { parseFunction, privateMethodsOf } from '../../metadata/function-source.js';
import type { Member } from '../../metadata/members.js';
import { classChain } from '../../metadata/prototype-chain.js';
import { isWrittenAsClass, type Class } from '../../metadata/types.js';
import type { Finding } from '../../runtime/logger.js';
import { adviceLabel } from '../explain/advised-view.js';
import type { BeanView } from '../explain/bean-view.js';

/** The calls on `this` that skip advice. They are found in the source, so one made through a variable is not. */
export function selfInvocations(view: BeanView): Finding[] {
  const isOn = view.proxyClasses.some(({ request }) => request.options.selfInvocation);
  const target = view.proxies.at(-1)?.target;
  const isHooked = ({ isBound, name }: Member): boolean =>
    isOn && (!isBound || target === undefined || isHook(Reflect.get(target, name)));
  const advised = new Map<unknown, string>();
  for (const member of view.members) {
    const labels =
      member.kind === 'method' && !view.isWoven(member) && !isHooked(member)
        ? view.adviceAt(member).map(({ interceptor }) => adviceLabel(interceptor))
        : [];
    if (labels.length > 0) advised.set(member.name, [...new Set(labels)].join(', '));
  }
  if (advised.size === 0) return [];
  const callers = [
    ...view.members
      .filter(({ declaringType }) => isApplicationCode(declaringType))
      .map(({ declaringType, name, fn }) => ({
        label: `${declaringType.name}.${String(name)}`,
        node: parseFunction(fn)?.node,
      })),
    ...classChain(view.type).flatMap((owner) =>
      privateMethodsOf(owner).map(({ name, node }) => ({ label: `${owner.name}.#${name}`, node })),
    ),
  ];
  return callers.flatMap(({ label, node }) =>
    [...calledOnThis(node?.body as AnyNode | undefined)]
      .filter((callee) => advised.has(callee))
      .map((callee) => ({
        code: 'self-invocation',
        message:
          `${label} calls this.${callee}(), which does not go through the proxy and so skips ${advised.get(callee)}.\n` +
          (isOn
            ? `selfInvocation passes over a bound method that the constructor has read. Hand out an arrow function there, which calls ${callee}.`
            : `Move ${callee} to another bean, or set aop: { selfInvocation: true }, or set exposeProxy and call it on currentProxy().`),
      })),
  );
}

// What an old-style base such as EventEmitter does inside is not the user's to change.
function isApplicationCode(type: Class): boolean {
  return type === Object || isWrittenAsClass(type);
}

const OWN_THIS = /^(Function|Class)(Expression|Declaration)$/;

function calledOnThis(body: AnyNode | undefined): Set<string> {
  const names = new Set<string>();
  const pending: unknown[] = [body];
  for (const next of pending) {
    if (typeof next !== 'object' || next === null) continue;
    const node = next as AnyNode;
    if (OWN_THIS.test(node.type)) continue;
    if (
      node.type === 'CallExpression' &&
      node.callee.type === 'MemberExpression' &&
      node.callee.object.type === 'ThisExpression'
    ) {
      const { property, computed } = node.callee;
      if (property.type === 'Identifier' && !computed) names.add(property.name);
      if (property.type === 'Literal') names.add(String(property.value));
    }
    for (const child of Object.values(node)) pending.push(child);
  }
  return names;
}
