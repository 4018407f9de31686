import type { SpringFields } from './spring-fields.js';
import type { OffsetAt } from './zone-offsets.js';

const SECOND = 1000;
const DAY = 86_400_000;
// The longest wait for a day that does come is 40 years: 29 February on one weekday, across a year such as 2100.
const LONGEST_WAIT = 41 * 366 * DAY;

/**
 * The first instant after `after` at which a zone's clocks show a time that the fields allow. So, as in Spring, a time
 * that daylight saving skips has no run, and one that it repeats has two.
 */
export function nextSpringTime(fields: SpringFields, offsetAt: OffsetAt, after: number): number | undefined {
  let from = Math.floor(after / SECOND) * SECOND + SECOND;
  for (;;) {
    const offset = offsetAt(from);
    const reading = nextReading(fields, from + offset, after + LONGEST_WAIT);
    // A change of offset moves the clocks by a day at most, so it matters only that near to either end of the wait.
    const instant = reading === undefined ? Infinity : reading - offset;
    const horizon = Math.min(instant, from + DAY);
    if (offsetAt(horizon) !== offset) from = changeBetween(offsetAt, from, horizon);
    else if (reading === undefined) return undefined;
    else if (horizon === instant) return instant;
    else from = Math.max(horizon, instant - DAY);
  }
}

/** The first allowed reading of a clock from `from` on. A reading is counted as if the clock showed UTC. */
function nextReading(fields: SpringFields, from: number, limit: number): number | undefined {
  for (let midnight = Math.floor(from / DAY) * DAY; midnight < limit; midnight += DAY) {
    const time = allowsDay(fields, new Date(midnight)) ? nextTimeOfDay(fields, (from - midnight) / SECOND) : undefined;
    if (time !== undefined) return midnight + time * SECOND;
  }
  return undefined;
}

function allowsDay(fields: SpringFields, day: Date): boolean {
  const month = day.getUTCMonth() + 1;
  if (!fields.months.includes(month)) return false;
  const daysInMonth = new Date(Date.UTC(day.getUTCFullYear(), month, 0)).getUTCDate();
  return fields.allows({ date: day.getUTCDate(), weekday: day.getUTCDay(), daysInMonth });
}

/** In seconds since midnight. */
function nextTimeOfDay({ hours, minutes, seconds }: SpringFields, from: number): number | undefined {
  for (const hour of hours) {
    for (const minute of minutes) {
      const start = hour * 3600 + minute * 60;
      if (start + seconds.at(-1)! >= from) return start + seconds.find((second) => start + second >= from)!;
    }
  }
  return undefined;
}

/** The first second with a new offset. */
function changeBetween(offsetAt: OffsetAt, before: number, after: number): number {
  const offset = offsetAt(before);
  while (after - before > SECOND) {
    const middle = before + Math.floor((after - before) / 2 / SECOND) * SECOND;
    if (offsetAt(middle) === offset) before = middle;
    else after = middle;
  }
  return after;
}
