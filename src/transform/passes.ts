import type { Pass } from './pass.js';
import { addTwins } from './twins/add-twins.js';
import { recordTypes } from './types/record-types.js';
import { weave } from './weave/weave.js';

/** What is known of a file before it is parsed. */
export interface Candidate {
  readonly code: string;
  /** Whether it is the user's own, and not of a listed package. */
  readonly isOwn: boolean;
  /** Whether the setting says to weave it. */
  readonly isWoven: boolean;
}

interface Entry {
  readonly pass: Pass;
  /** A cheap test. A file that no pass wants is not parsed. */
  wants(candidate: Candidate): boolean;
}

/** In the order in which they run. */
const PASSES: readonly Entry[] = [
  {
    pass: recordTypes,
    wants: ({ code, isWoven }) => isWoven || /\bclass\b|tokenOf|defineInterface|_class_?call_?check/i.test(code),
  },
  { pass: addTwins, wants: ({ code, isOwn }) => isOwn && code.includes('.proceed(') },
  { pass: weave, wants: ({ isWoven }) => isWoven },
];

// What a pass writes names a symbol of ours, which outlives any compiler or minifier as a comment would not. Twins name
// none, and that pass knows its own output.
const TRANSFORMED = /Symbol\.for\(["'`]beanweave\.(?!transform["'`])/;

/** The passes that a file gets. One that has come through another route gets none. */
export function passesFor(candidate: Candidate): Pass[] {
  if (TRANSFORMED.test(candidate.code)) return [];
  return PASSES.filter((entry) => entry.wants(candidate)).map(({ pass }) => pass);
}
