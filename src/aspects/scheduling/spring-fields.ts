import { BeanweaveError } from '../../index.js';

/** A day of the calendar, as the day and weekday fields see it. */
export interface Day {
  readonly date: number;
  /** Sunday is 0. */
  readonly weekday: number;
  readonly daysInMonth: number;
}

/** What the six fields of a Spring expression allow. Each list ascends. */
export interface SpringFields {
  readonly seconds: readonly number[];
  readonly minutes: readonly number[];
  readonly hours: readonly number[];
  readonly months: readonly number[];
  allows(day: Day): boolean;
}

interface Field {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  /** The names of 1, 2 and so on. */
  readonly names?: readonly string[];
}

type DayTest = (day: Day) => boolean;

const SECOND: Field = { name: 'second', min: 0, max: 59 };
const MINUTE: Field = { name: 'minute', min: 0, max: 59 };
const HOUR: Field = { name: 'hour', min: 0, max: 23 };
const DATE: Field = { name: 'day', min: 1, max: 31 };
const MONTH: Field = {
  name: 'month',
  min: 1,
  max: 12,
  names: 'JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC'.split(' '),
};
const WEEKDAY: Field = { name: 'weekday', min: 0, max: 7, names: 'MON TUE WED THU FRI SAT SUN'.split(' ') };

const [SUNDAY, MONDAY, FRIDAY, SATURDAY] = [0, 1, 5, 6];

/** Reads six fields. What Spring refuses and the other forms allow, such as `FRI#L` or `?` for an hour, is read too. */
export function parseSpringFields(fields: readonly string[]): SpringFields {
  const [seconds, minutes, hours, dates, months, weekdays] = fields.map((field) => field.toUpperCase().split(','));
  const dateTests = dates!.map(dateTest);
  const weekdayTests = weekdays!.map(weekdayTest);
  return {
    seconds: valuesOfList(SECOND, seconds!),
    minutes: valuesOfList(MINUTE, minutes!),
    hours: valuesOfList(HOUR, hours!),
    months: valuesOfList(MONTH, months!),
    allows: (day) => dateTests.some((test) => test(day)) && weekdayTests.some((test) => test(day)),
  };
}

function dateTest(item: string): DayTest {
  if (item === 'LW') return isLastWorkday;
  const last = /^L(?:-(\d+))?$/.exec(item);
  if (last !== null) {
    const before = last[1] === undefined ? 0 : countOf(DATE, item, last[1]);
    return ({ date, daysInMonth }) => date === daysInMonth - before;
  }
  if (/^\+?\d+W$/.test(item)) return workdayNearest(valueOf(DATE, item, item.slice(0, -1)));
  if (/[LW]/.test(item)) throw wrong(DATE, item, 'the forms with a letter are L, L-3, LW and 15W');
  const dates = valuesOf(DATE, item, item);
  return ({ date }) => dates.includes(date);
}

function isWorkday({ weekday }: Day): boolean {
  return weekday !== SATURDAY && weekday !== SUNDAY;
}

function isLastWorkday(day: Day): boolean {
  return isWorkday(day) && day.daysInMonth - day.date <= (day.weekday === FRIDAY ? 2 : 0);
}

// As in Spring, a Sunday that ends the month has no Monday, and so no run.
function workdayNearest(wanted: number): DayTest {
  return (day) => {
    const { date, weekday, daysInMonth } = day;
    if (date === wanted) return isWorkday(day);
    if (weekday === FRIDAY) return date + 1 === wanted && wanted <= daysInMonth;
    return weekday === MONDAY && (date - 1 === wanted || (wanted === 1 && date === 3));
  };
}

function weekdayTest(item: string): DayTest {
  // A leading + asks that day and weekday both hold, which they must here in any case.
  const [, days, last, nth] = /^\+?(.*?)(?:(#?L)|#(.*))?$/.exec(item)!;
  if (days === '' && item !== '') throw wrong(WEEKDAY, item, 'L and # follow a weekday, as in FRIL and FRI#2');
  const weekdays = valuesOf(WEEKDAY, item, days!).map((value) => value % 7);
  const week = nth === undefined ? undefined : countOf(WEEKDAY, item, nth);
  return ({ date, weekday, daysInMonth }) =>
    weekdays.includes(weekday) &&
    (last === undefined || date + 7 > daysInMonth) &&
    (week === undefined || Math.ceil(date / 7) === week);
}

function valuesOfList(field: Field, items: readonly string[]): number[] {
  return [...new Set(items.flatMap((item) => valuesOf(field, item, item)))].toSorted((a, b) => a - b);
}

/** The values of `*`, `a` or `a-b`, each with or without a step. `item` is for messages. */
function valuesOf(field: Field, item: string, text: string): number[] {
  const parts = /^(?:[*?]|([^-/]+)(?:-([^-/]+))?)(?:\/([^/]+))?$/.exec(text);
  if (parts === null) throw wrong(field, item, 'write *, a value or a range, and then any step, as in 1-5/2');
  const [, first, last, step] = parts;
  // Spring's week runs from Monday, which shows in */2.
  let from = first === undefined ? (field === WEEKDAY ? MONDAY : field.min) : valueOf(field, item, first);
  let to = first === undefined || step !== undefined ? field.max : from;
  if (last !== undefined) {
    to = valueOf(field, item, last);
    if (field === WEEKDAY) from %= 7;
  }
  if (from > to) throw wrong(field, item, 'a range cannot run backwards, so write two with a comma between them');
  const stride = step === undefined ? 1 : countOf(field, item, step);
  return Array.from({ length: Math.floor((to - from) / stride) + 1 }, (_, index) => from + index * stride);
}

function valueOf(field: Field, item: string, text: string): number {
  const { min, max, names } = field;
  const value = names?.includes(text) ? names.indexOf(text) + 1 : numberIn(text);
  if (value >= min && value <= max) return value;
  throw wrong(field, item, `a value is ${min} to ${max}${names ? `, or ${names[0]} to ${names.at(-1)}` : ''}`);
}

function countOf(field: Field, item: string, text: string): number {
  const count = numberIn(text);
  if (count >= 1) return count;
  throw wrong(field, item, `'${text}' must be a whole number above 0`);
}

function numberIn(text: string): number {
  return /^\+?\d{1,10}$/.test(text) ? Number(text) : NaN;
}

function wrong(field: Field, item: string, rule: string): BeanweaveError {
  return new BeanweaveError('INVALID_OPTION', `its ${field.name} field has '${item}', but ${rule}.`);
}
