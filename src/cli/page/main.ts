import type { BeanGraph, BeanNode } from '../../auto-proxy/index.js';
import { messageOf } from '../../metadata/index.js';
import { beanDetail } from './bean-detail.js';
import { element } from './element.js';
import { prepareTrials, type Trial } from './pointcut-trial.js';

const MOST_LISTED = 300;

const byId = (id: string): HTMLInputElement => document.getElementById(id) as HTMLInputElement;
const graph: BeanGraph = JSON.parse(byId('graph').textContent!);
const inCycles = new Set(graph.cycles.flat());
const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
const matchesIn = (bean: BeanNode): number => bean.members.filter((member) => trial?.matched.has(member)).length;

let selected = graph.beans[0];
let tryPointcut: ((expression: string) => Trial) | undefined;
let trial: Trial | undefined;

function showList(): void {
  const wanted = byId('search').value.trim().toLowerCase();
  const isFound = ({ name, type }: BeanNode): boolean =>
    `${name} ${graph.types[type]!.name}`.toLowerCase().includes(wanted);
  // A search overrides the pointcut, so that a bean which it misses can still be asked why.
  const shown = graph.beans.filter((bean) => (wanted ? isFound(bean) : !trial?.matched.size || matchesIn(bean) > 0));
  const rows = shown
    .slice(0, MOST_LISTED)
    .map((bean) =>
      element(
        'button',
        { ariaCurrent: bean === selected ? 'true' : null, onclick: () => select(bean.name) },
        element('span', {}, bean.name),
        bean.scope === 'woven' && element('small', {}, 'woven'),
        inCycles.has(bean.name) && element('small', { className: 'cycle' }, 'cycle'),
        bean.members.some(({ advice }) => advice.length > 0) && element('small', { className: 'advised' }, 'advised'),
      ),
    );
  const note =
    shown.length === 0
      ? 'No bean found.'
      : shown.length > MOST_LISTED && `${shown.length - MOST_LISTED} more. Search to narrow the list.`;
  byId('beans').replaceChildren(...rows, element('p', {}, note));
}

function select(name: string | undefined): void {
  selected = graph.beans.find((bean) => bean.name === name);
  showList();
  if (selected !== undefined) byId('detail').replaceChildren(beanDetail(graph, selected, trial, select));
}

function showTrial(): void {
  const expression = byId('pointcut').value;
  const status = byId('status');
  trial = undefined;
  status.className = '';
  const woven = graph.beans.filter(({ scope }) => scope === 'woven').length;
  status.textContent = `${count(graph.beans.length - woven, 'bean')}, ${count(graph.cycles.length, 'cycle')}${woven > 0 ? `, ${woven} woven` : ''}`;
  try {
    if (expression.trim() !== '') trial = (tryPointcut ??= prepareTrials(graph))(expression);
  } catch (error) {
    status.className = 'error';
    status.textContent = messageOf(error);
  }
  const matching = graph.beans.filter((bean) => matchesIn(bean) > 0);
  if (trial) status.textContent = `Matches ${count(trial.matched.size, 'method')} of ${count(matching.length, 'bean')}`;
  select((selected && matching.includes(selected) ? selected : (matching[0] ?? selected))?.name);
}

byId('search').oninput = showList;
byId('pointcut').oninput = showTrial;
showTrial();
