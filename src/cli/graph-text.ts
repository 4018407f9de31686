import type { BeanGraph, BeanNode } from '../auto-proxy/index.js';

interface Drawing {
  readonly nodes: readonly { id: string; lines: string[]; isAdvised: boolean }[];
  readonly edges: readonly { from: string; to: string; isInCycle: boolean }[];
}

// Nodes go by number, so that a name appears only inside a label.
function drawingOf({ beans, types, cycles }: BeanGraph): Drawing {
  const ids = new Map(beans.map(({ name }, index) => [name, `b${index}`]));
  const cycleOf = new Map(cycles.flatMap((cycle) => cycle.map((name) => [name, cycle])));
  const isAdvised = ({ members }: BeanNode): boolean => members.some(({ advice }) => advice.length > 0);
  return {
    nodes: beans.map((bean) => ({
      id: ids.get(bean.name)!,
      lines: [bean.name, bean.scope === 'woven' ? 'woven' : types[bean.type]!.name],
      isAdvised: isAdvised(bean),
    })),
    edges: beans.flatMap(({ name, dependencies }) =>
      dependencies.map((other) => ({
        from: ids.get(name)!,
        to: ids.get(other)!,
        isInCycle: cycleOf.has(name) && cycleOf.get(name) === cycleOf.get(other),
      })),
    ),
  };
}

export function toMermaid(graph: BeanGraph): string {
  const { nodes, edges } = drawingOf(graph);
  const escape = (text: string): string =>
    text.replace(/[^\p{L}\p{N} .]/gu, (character) => `#${character.codePointAt(0)};`);
  return [
    'flowchart LR',
    ...nodes.map(
      ({ id, lines, isAdvised }) => `  ${id}["${lines.map(escape).join('<br>')}"]${isAdvised ? ':::advised' : ''}`,
    ),
    ...edges.map(({ from, to, isInCycle }) => `  ${from} ${isInCycle ? '==>' : '-->'} ${to}`),
    '  classDef advised fill:#d7f2e6,stroke:#1a7f5a',
    '',
  ].join('\n');
}

export function toDot(graph: BeanGraph): string {
  const { nodes, edges } = drawingOf(graph);
  const escape = (text: string): string =>
    text.replace(/["\\]/g, '\\$&').replace(/[&\p{Cc}]/gu, (character) => `&#${character.charCodeAt(0)};`);
  const advised = ', style=filled, fillcolor="#d7f2e6"';
  return [
    'digraph beans {',
    '  rankdir=LR;',
    '  node [shape=box];',
    ...nodes.map(
      ({ id, lines, isAdvised }) => `  ${id} [label="${lines.map(escape).join('\\n')}"${isAdvised ? advised : ''}];`,
    ),
    ...edges.map(({ from, to, isInCycle }) => `  ${from} -> ${to}${isInCycle ? ' [color=red]' : ''};`),
    '}',
    '',
  ].join('\n');
}
