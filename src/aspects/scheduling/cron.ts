import { Cron, CronPattern, type CronOptions } from 'croner';
import { BeanweaveError } from '../../index.js';
import { messageOf } from '../../metadata/index.js';
import { parseSpringFields } from './spring-fields.js';
import { nextSpringTime } from './spring-times.js';
import { fixedOffsetOf, offsetsOf, type OffsetAt } from './zone-offsets.js';

/** The first run after an instant, or nothing when there is none left. */
export type NextRun = (after: number) => number | undefined;

/** The expression of a schedule that is switched off. */
export const DISABLED = '-';

const MACROS: ReadonlyMap<string, string> = new Map([
  ['@yearly', '0 0 0 1 1 *'],
  ['@annually', '0 0 0 1 1 *'],
  ['@monthly', '0 0 0 1 * *'],
  ['@weekly', '0 0 0 * * SUN'],
  ['@daily', '0 0 0 * * *'],
  ['@midnight', '0 0 0 * * *'],
  ['@hourly', '0 0 * * * *'],
]);

/** How many values each of five fields has. */
const UNIX_SIZES = [60, 24, 31, 12, 7];

/** Reads an expression by the rules that its number of fields calls for. */
export function parseCron(cron: string, zone: string | undefined): NextRun {
  const offsetAt = offsetsOf(zone);
  try {
    return parse(cron, zone, offsetAt);
  } catch (error) {
    const hint = /[$#]\{/.test(cron) ? ' Placeholders are not resolved there: write the expression itself.' : '';
    const problem = messageOf(error).replace(/^Cron\w*: |\.$/g, '');
    throw new BeanweaveError('INVALID_OPTION', `the cron expression '${cron}' is wrong: ${problem}.${hint}`);
  }
}

/** Refuses an expression that is wrong, or whose time never comes. */
export function checkCron(cron: string, zone: string | undefined): void {
  if (parseCron(cron, zone)(Date.now()) !== undefined || cron === DISABLED || runsWithYearField(cron, zone)) return;
  throw new BeanweaveError(
    'INVALID_OPTION',
    `the time '${cron}' never comes. Correct it, or write '${DISABLED}' to switch the schedule off.`,
  );
}

// Spring accepts a day and a weekday that never meet, and a program may count on either sufficing. It gets a warning.
function runsWithYearField(cron: string, timezone: string | undefined): boolean {
  try {
    return byCroner(cron, { timezone })(Date.now()) !== undefined;
  } catch {
    return false;
  }
}

function parse(cron: string, timezone: string | undefined, offsetAt: OffsetAt): NextRun {
  if (cron === DISABLED) return () => undefined;
  const fields = (MACROS.get(cron.trim().toLowerCase()) ?? cron).match(/\S+/g) ?? [];
  const isDate = cron.includes(':');
  if (isDate) return byCroner(cron, { timezone });
  if (fields.length === 5) return namingWrongField(['0', ...fields], () => unixRuns(fields.map(withinSize), timezone));
  if (fields.length === 7) return namingWrongField(fields, () => byCroner(cron, { timezone }));
  if (fields.length === 6) {
    const allowed = parseSpringFields(fields);
    return (after) => nextSpringTime(allowed, offsetAt, after);
  }
  throw new SyntaxError(
    fields[0]?.startsWith('@')
      ? `the macros are ${[...MACROS.keys()].join(', ')}`
      : `it needs six fields (second, minute, hour, day, month, weekday) or the last five, and has ${fields.length}`,
  );
}

// Croner's errors count days and months from 0, so that of day 32 speaks of 31. Ours come first where there is one.
function namingWrongField(fields: readonly string[], read: () => NextRun): NextRun {
  try {
    return read();
  } catch (error) {
    parseSpringFields(fields);
    throw error;
  }
}

// Croner refuses a step beyond the size of its field. One of just that size means the same: the first value alone.
function withinSize(field: string, index: number): string {
  return field.replace(/(?<=\/)\d+/g, (step) => String(Math.min(Number(step), UNIX_SIZES[index]!)));
}

// Vixie cron takes a field for a wildcard by its first character, so */2 is one and 0-23/2 is not. Croner is told so.
function unixRuns(fields: readonly string[], timezone: string | undefined): NextRun {
  const [wildMinute, wildHour, wildDay, , wildWeekday] = fields.map((field) => /^[*?]/.test(field));
  const { minute, hour } = new CronPattern(fields.join(' '));
  const time = wildMinute || wildHour ? fields.slice(0, 2) : [listOf(minute), listOf(hour)];
  return byCroner([...time, ...fields.slice(2)].join(' '), {
    timezone,
    domAndDow: wildDay || wildWeekday,
    fixedTimeRule: 'no-wildcard',
  });
}

function listOf(flags: readonly number[]): string {
  return flags.flatMap((isSet, value) => (isSet ? [value] : [])).join();
}

function byCroner(pattern: string, options: CronOptions): NextRun {
  // Croner takes only named zones, so for an offset it counts in UTC. A date may have an offset of its own.
  const offset = fixedOffsetOf(options.timezone);
  const cron = new Cron(pattern, offset === undefined ? options : { ...options, timezone: 'UTC' });
  const shift = /:.*[-+Z]/i.test(pattern) ? 0 : (offset ?? 0);
  return (after) => {
    const next = cron.nextRun(new Date(after + shift));
    return next === null ? undefined : next.getTime() - shift;
  };
}
