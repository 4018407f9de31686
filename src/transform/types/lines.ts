import { pathFrom, projectOf } from '../project.js';
import type { Outline } from './outline.js';

const lineStarts = new WeakMap<Outline, number[]>();

export function lineOf(outline: Outline, position: number): number {
  if (!lineStarts.has(outline))
    lineStarts.set(outline, [0, ...Array.from(outline.text.matchAll(/\r\n?|\n/g), ({ index }) => index + 1)]);
  return lineStarts.get(outline)!.findLastIndex((start) => start <= position) + 1;
}

/** `file:line`, from the folder of the file's npm package. */
export function placeIn(outline: Outline, position: number): string {
  return `${pathFrom(projectOf(outline.file).folder, outline.file)}:${lineOf(outline, position)}`;
}
