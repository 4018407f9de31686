import { BeanweaveError } from '../../index.js';

/** How many milliseconds a zone's clocks are ahead of UTC at an instant. */
export type OffsetAt = (instant: number) => number;

// A format is slow to make and large, and a program has few zones.
const formats = new Map<string, Intl.DateTimeFormat>();

const FIXED_OFFSET = /^(?:GMT|UTC?)?([-+])(\d\d?)(?::?([0-5]\d))?$/;
const LARGEST_OFFSET = 18 * 3_600_000;

/** The offset of a zone that is written as one, as Java takes it: `Z`, `+02:00`, `GMT+2` or `UTC-0530`. */
export function fixedOffsetOf(zone: string = ''): number | undefined {
  if (zone === 'Z' || zone === 'UT') return 0;
  const [, sign, hours, minutes] = FIXED_OFFSET.exec(zone) ?? [];
  const offset = toOffset(sign, hours, minutes);
  return sign !== undefined && Math.abs(offset) <= LARGEST_OFFSET ? offset : undefined;
}

/** The offsets of a zone or, without one, of the machine's. */
export function offsetsOf(zone: string | undefined): OffsetAt {
  if (!zone) return (instant) => new Date(instant).getTimezoneOffset() * -60_000;
  const fixed = fixedOffsetOf(zone);
  if (fixed !== undefined) return () => fixed;
  if (!formats.has(zone)) formats.set(zone, formatFor(zone));
  const format = formats.get(zone)!;
  return (instant) => {
    const [, sign, hours, minutes] = /GMT(?:([-+−])(\d+):(\d+))?/.exec(format.format(instant))!;
    return toOffset(sign, hours, minutes);
  };
}

function toOffset(sign: string | undefined, hours: string = '0', minutes: string = '0'): number {
  return (sign === '+' ? 60_000 : -60_000) * (Number(hours) * 60 + Number(minutes));
}

function formatFor(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw new BeanweaveError(
      'INVALID_OPTION',
      `the zone '${timeZone}' is not known. Give an IANA name, such as 'Europe/Berlin' or 'UTC', or an offset, such as '+02:00'.`,
    );
  }
}
