import type { BeanGraph, BeanNode, MemberNode } from '../../auto-proxy/index.js';
import { element } from './element.js';
import type { Trial } from './pointcut-trial.js';

/** One bean: its neighbours, its cycle, and its methods with their chains. */
export function beanDetail(
  graph: BeanGraph,
  bean: BeanNode,
  trial: Trial | undefined,
  select: (name: string) => void,
): HTMLElement {
  const cycle = graph.cycles.find((names) => names.includes(bean.name)) ?? [];
  const link = (name: string): HTMLElement =>
    element('button', { className: cycle.includes(name) ? 'cycle' : '', onclick: () => select(name) }, name);
  const column = (names: readonly string[], none: string): HTMLElement =>
    element('div', {}, ...names.map(link), names.length === 0 && element('small', {}, none));
  const dependents = graph.beans.filter(({ dependencies }) => dependencies.includes(bean.name)).map(({ name }) => name);
  return element(
    'article',
    {},
    element('h2', {}, bean.name),
    element(
      'p',
      {},
      `${graph.types[bean.type]!.name}, ${bean.scope}`,
      bean.exemption && `. Never proxied: ${bean.exemption}.`,
    ),
    element('h3', {}, 'Dependencies'),
    element(
      'section',
      { className: 'flow' },
      column(dependents, 'no bean needs it'),
      '→',
      element('strong', {}, bean.name),
      '→',
      column(bean.dependencies, 'it needs no bean'),
    ),
    cycle.length > 0 && element('h3', {}, 'In a cycle with'),
    ...cycle.filter((name) => name !== bean.name).map(link),
    element('h3', {}, bean.members.length > 0 ? 'Methods' : 'No methods'),
    ...bean.members.map((member) => memberDetail(bean, member, trial)),
  );
}

function memberDetail(bean: BeanNode, member: MemberNode, trial: Trial | undefined): HTMLElement {
  const { name, kind, isAsync, parameterNames, advice } = member;
  const isMatched = trial?.matched.has(member);
  const chain = advice.map(({ aspect, method, kind: when, order, dynamic, pointcut }) =>
    element(
      'li',
      {},
      element('b', {}, `${aspect}.${method}`),
      ` ${when}, ${order === undefined ? 'unordered' : `order ${order}`}${dynamic ? ', if the call matches' : ''}`,
      element('code', {}, pointcut ?? 'on every method'),
    ),
  );
  const prefix = (member.isStatic ? 'static ' : '') + (kind === 'method' ? (isAsync ? 'async ' : '') : `${kind} `);
  return element(
    'details',
    { className: isMatched ? 'matched' : '' },
    element(
      'summary',
      {},
      `${prefix}${name}(${parameterNames.join(', ')})`,
      member.isWoven && element('small', {}, 'woven'),
      chain.length > 0 && element('small', { className: 'advised' }, `${chain.length} advice`),
    ),
    chain.length > 0 ? element('ol', {}, ...chain) : element('p', {}, 'No advice runs.'),
    trial &&
      element(
        'p',
        {},
        isMatched ? 'Your pointcut matches.' : `Your pointcut does not match. ${trial.whyNot(bean, member)}`,
      ),
  );
}
