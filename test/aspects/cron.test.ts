import { readFileSync } from 'node:fs';
import { describeClass } from 'beanweave';
import { Scheduled, Scheduler } from 'beanweave/aspects';
import { Cron } from 'croner';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { checkCron, parseCron } from '../../src/aspects/scheduling/cron.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const iso = (time) => new Date(time).toISOString().replace('.000', '');

const table = (name) =>
  readFileSync(new URL(`../fixtures/cron/${name}.jsonl`, import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

function runsOf(cron, zone, from, count) {
  const [nextRun, runs] = [parseCron(cron, zone), []];
  for (let time = Date.parse(from); runs.length < count && (time = nextRun(time));) runs.push(iso(time));
  return runs;
}

/** A started scheduler with one job, and the times at which that has run. */
function schedule(...schedules) {
  const runs = [];
  class Job {
    run() {
      runs.push(iso(Date.now()));
    }
  }
  describeClass(Job, { methods: { run: { annotations: schedules.map((options) => Scheduled(options)) } } });
  const scheduler = new Scheduler().add(new Job());
  scheduler.start();
  return { scheduler, runs };
}

beforeEach(() => void vi.useFakeTimers({ now: new Date('2025-01-01T00:00:00Z') }));
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe.each(['spring', 'unix'])('the times recorded from %s', (name) => {
  const rows = table(name);

  test.each(rows.filter(({ runs }) => runs))('$cron in $zone from $from', ({ cron, zone, from, runs }) => {
    expect(runsOf(cron, zone, from, runs.length)).toEqual(runs);
  });

  test.each(rows.filter(({ refused }) => refused))('$cron is refused', ({ cron }) => {
    const error = thrownBy(() => schedule({ cron }));
    expectError(error, 'INVALID_OPTION', `'${cron}' is wrong`);
  });

  test("hold in the machine's zone when none is given", () => {
    const local = rows.filter(({ zone }) => zone === 'America/New_York');
    vi.stubEnv('TZ', 'America/New_York');
    const found = local.map(({ cron, from, runs }) => runsOf(cron, undefined, from, runs.length));
    expect([found.length > 0, found]).toEqual([true, local.map(({ runs }) => runs)]);
  });
});

// Model-labelled: worked out from the calendar and the rules in docs/scheduling.md.
test.each([
  ['0 0 8 L-30 * *', 'UTC', '2025-01-02', ['2025-03-01T08:00:00Z', '2025-05-01T08:00:00Z']],
  ['0 0 8 31W * *', 'UTC', '2027-04-30', ['2027-05-31T08:00:00Z']],
  ['0 30 0 * * *', 'America/Havana', '2024-11-03', ['2024-11-03T04:30:00Z', '2024-11-03T05:30:00Z']],
  ['0 45 * * * *', 'Australia/Lord_Howe', '2024-04-06T14:30Z', ['2024-04-06T14:45:00Z', '2024-04-06T15:15:00Z']],
  ['0 0 12 * * *', 'Pacific/Apia', '2011-12-29', ['2011-12-29T22:00:00Z', '2011-12-30T22:00:00Z']],
  ['0 0 0 * * FRI#L', 'UTC', '2025-01-01', ['2025-01-31T00:00:00Z', '2025-02-28T00:00:00Z']],
  ['0 0 0 * * 1-2#2', 'UTC', '2025-01-01', ['2025-01-13T00:00:00Z', '2025-01-14T00:00:00Z']],
  ['0 0 ? lw ? ?', 'UTC', '2025-05-01', ['2025-05-30T00:00:00Z', '2025-05-30T01:00:00Z']],
  ['*/90 * * * *', 'UTC', '2025-01-01', ['2025-01-01T01:00:00Z', '2025-01-01T02:00:00Z']],
  ['5-50/90,7 3-9/30 */40 */13 *', 'UTC', '2025-01-02', ['2026-01-01T03:05:00Z', '2026-01-01T03:07:00Z']],
  ['0 0 * * 1-7/9', 'UTC', '2025-01-01', ['2025-01-06T00:00:00Z', '2025-01-13T00:00:00Z']],
  ['0 0 8 * * *', 'GMT+2', '2025-01-01', ['2025-01-01T06:00:00Z']],
  ['0 0 8 * * *', 'UTC-0530', '2025-01-01', ['2025-01-01T13:30:00Z']],
  ['0 0 8 * * *', 'Z', '2025-01-01', ['2025-01-01T08:00:00Z']],
  ['0 1 * * FRI', '+02:00', '2025-01-01', ['2025-01-02T23:00:00Z', '2025-01-09T23:00:00Z']],
  ['2030-01-01T09:00:00', '-03', '2025-01-01', ['2030-01-01T12:00:00Z']],
  ['2030-01-01T09:00:00Z', '-03', '2025-01-01', ['2030-01-01T09:00:00Z']],
  ['0 0 L * *', 'UTC', '2025-02-01', ['2025-02-28T00:00:00Z']],
  ['0 0 13 * +FRI', 'UTC', '2025-01-01', ['2025-06-13T00:00:00Z']],
  ['0 0 0 13 * FRI 2026', 'UTC', '2025-01-01', ['2026-01-02T00:00:00Z', '2026-01-09T00:00:00Z']],
  ['0 30 2 * * * *', 'Europe/Berlin', '2025-03-30', ['2025-03-30T01:00:00Z']],
  ['0 30 2 * * * *', 'Europe/Berlin', '2025-10-26', ['2025-10-26T00:30:00Z', '2025-10-27T01:30:00Z']],
])('%s in %s from %s runs at %j', (cron, zone, from, runs) => {
  expect(runsOf(cron, zone, from, runs.length)).toEqual(runs);
});

test('whatever croner finds a run for is accepted', () => {
  const field = (items) =>
    fc.array(fc.constantFrom(...items.split(' ')), { minLength: 1, maxLength: 2 }).map((list) => list.join());
  const time = field('* ? 0 07 1-5 */2 ?/3 2-9/4');
  const expression = fc
    .tuple(
      fc.tuple(
        time,
        time,
        time,
        field('* ? 1 30 8-14 */9 L l LW lw 15W 31w'),
        field('* ? 2 feb Jan-MAR apr-dec/2 */5'),
        field('* ? +* +MON 0 7 7-7 sun-sun fri-SUN 5L fril 5#l 5-6#L 1-5L 1-3#2 */2#1 1-5/2L sun#01 */7'),
        field('* 2030 2026-2040/3'),
      ),
      fc.constantFrom([0, 6], [0, 6], [1, 6], [0, 7]),
      fc.constantFrom(' ', '\t', '  '),
    )
    .map(([fields, span, gap]) => fields.slice(...span).join(gap));
  const hasRun = (cron) => !thrownBy(() => new Cron(cron, { timezone: 'UTC' }).nextRun().getTime());
  fc.assert(
    fc.property(
      expression.filter(hasRun),
      (cron) => void expect(thrownBy(() => checkCron(cron, 'UTC'))).toBeUndefined(),
    ),
    { seed: 1, numRuns: 400 },
  );
});

test.each([
  [{ cron: '0 0 24 * * *' }, "hour field has '24'", '0 to 23'],
  [{ cron: '0 0 32 * *' }, "day field has '32'", '1 to 31'],
  [{ cron: '0 0 0 1 13 * 2030' }, "month field has '13'", 'JAN to DEC'],
  [{ cron: '0 0 0 * * FRI-MON' }, "'FRI-MON'", 'backwards'],
  [{ cron: '0 0 0 * * L' }, 'weekday field', 'FRIL'],
  [{ cron: '5/15 * * * *' }, "'5/15'", 'min-max/step'],
  [{ cron: '' }, 'six fields', 'has 0'],
  [{ cron: '@reboot' }, 'macros', '@hourly'],
  [{ cron: '0 0 0 30 2 *' }, 'never comes', "'-'"],
  [{ cron: '0 0 0 * * MON#6' }, 'never comes', "'-'"],
  [{ cron: '2020-01-01T00:00:00' }, 'never comes', "'-'"],
  [{ cron: '-', zone: 'GMT+19' }, 'GMT+19', '+02:00'],
  [{ cron: '-', zone: 'Mars/Olympus' }, 'Mars/Olympus', 'IANA'],
])('%j is refused with its cause', (options, ...parts) => {
  const error = thrownBy(() => schedule(options));
  expectError(error, 'INVALID_OPTION', ...parts);
});

describe('a scheduler', () => {
  test('waits longer than one timer can, and leaves none behind', async () => {
    const { scheduler, runs } = schedule({ cron: '0 0 8 1-7 2 SAT', zone: 'UTC' });
    vi.advanceTimersByTime(31 * DAY + 479 * MINUTE);
    await vi.advanceTimersByTimeAsync(10 * MINUTE);
    await scheduler.stop();
    expect([runs, vi.getTimerCount()]).toEqual([['2025-02-01T08:00:00Z'], 0]);
  });

  test.each([
    ['0 30 2 * * *', ['2025-10-26T00:30:00Z', '2025-10-26T01:30:00Z']],
    ['30 2 * * *', ['2025-10-26T00:30:00Z']],
    ['2025-10-26T03:00:00', ['2025-10-26T02:00:00Z']],
    ['-', []],
  ])('runs %s at %j in the night that the clocks go back', async (cron, expected) => {
    vi.setSystemTime('2025-10-26T00:00:00Z');
    const { runs } = schedule({ cron, zone: 'Europe/Berlin' });
    await vi.advanceTimersByTimeAsync(180 * MINUTE);
    expect(runs).toEqual(expected);
  });

  test('runs once for all the times that the machine slept through', async () => {
    const { runs } = schedule({ cron: '@hourly', zone: 'UTC' });
    vi.setSystemTime('2025-01-03T00:50:00Z');
    await vi.advanceTimersByTimeAsync(15 * MINUTE);
    expect(runs).toEqual(['2025-01-03T00:50:30Z', '2025-01-03T01:00:00Z']);
  });

  test('repeats no run for a small step back of the clock, and follows a large one', async () => {
    const { runs } = schedule({ cron: '0 1 * * * *', zone: 'UTC' });
    await vi.advanceTimersByTimeAsync(MINUTE);
    vi.setSystemTime('2025-01-01T00:00:15Z');
    await vi.advanceTimersByTimeAsync(5 * MINUTE);
    vi.setSystemTime('2024-01-01T00:00:00Z');
    await vi.advanceTimersByTimeAsync(5 * MINUTE);
    expect(runs).toEqual(['2025-01-01T00:01:00Z', '2024-01-01T00:01:00Z']);
  });

  test('runs a method for each of its schedules', async () => {
    const { runs } = schedule({ cron: '0 */2 * * * *', zone: 'UTC' }, { cron: '0 */3 * * * *', zone: 'UTC' });
    await vi.advanceTimersByTimeAsync(5 * MINUTE);
    expect(runs).toEqual([2, 3, 4].map((minute) => `2025-01-01T00:0${minute}:00Z`));
  });

  test('warns once of a day and a weekday that never meet', () => {
    schedule({ cron: '0 0 0 1 * MON#2' });
    expect([takeWarnings(), vi.getTimerCount()]).toEqual([[expect.stringMatching(/^Job.run will not run/)], 0]);
  });
});
