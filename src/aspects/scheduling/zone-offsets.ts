import { BeanweaveError } from '../../metadata/beanweave-error.js';

/** How many milliseconds a zone's clocks are ahead of UTC at an instant. */
export type OffsetAt = (instant: number) => number;

// A format is slow to make and large, and a program has few zones.
const formats = new Map<string, Intl.DateTimeFormat>();

/** The offsets of an IANA zone or, without one, of the machine's. */
export function offsetsOf(zone: string | undefined): OffsetAt {
  if (!zone) return (instant) => new Date(instant).getTimezoneOffset() * -60_000;
  if (!formats.has(zone)) formats.set(zone, formatFor(zone));
  const format = formats.get(zone)!;
  return (instant) => {
    const [, sign, hours = 0, minutes = 0] = /GMT(?:([-+−])(\d+):(\d+))?/.exec(format.format(instant))!;
    return (sign === '+' ? 60_000 : -60_000) * (Number(hours) * 60 + Number(minutes));
  };
}

function formatFor(timeZone: string): Intl.DateTimeFormat {
  try {
    return new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw new BeanweaveError(
      'INVALID_OPTION',
      `the zone '${timeZone}' is not known. Give an IANA name, such as 'Europe/Berlin' or 'UTC'.`,
    );
  }
}
