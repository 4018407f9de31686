import type { NextRun } from './cron.js';

// Timers do not follow the clock when it is set or the machine sleeps, and fire at once past 2 ** 31 ms.
const LONGEST_NAP = 30_000;
// A clock that is set back by less than this repeats no run. By more, it was wrong, and the schedule follows it.
const SMALL_CORRECTION = 60_000;

/** Calls `run` at each of the times, and once for all that were slept through. Gives the function that cancels it. */
export function startCronTimer(nextRun: NextRun, run: () => unknown): () => void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const waitFor = (due: number | undefined, since: number): void => {
    if (due === undefined) return;
    const wake = (): void => {
      const now = Date.now();
      const isDue = now >= due;
      waitFor(isDue || now < since - SMALL_CORRECTION ? nextRun(now) : due, now);
      if (isDue) run();
    };
    timer = setTimeout(wake, Math.min(due - since, LONGEST_NAP));
  };
  const now = Date.now();
  waitFor(nextRun(now), now);
  return () => clearTimeout(timer);
}
