// Other ways to write a value, where they can mean only one thing. Any other text is given back as it is.

const MONTHS = 'january february march april may june july august september october november december';
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? +/i;
const TIME = /(?:,? +|T)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?(?: ?(?:Z|GMT|UTC))?(?: ?[+-]\d\d:?\d\d)?)$/i;

/** `10_000` as `10000`. A comma may part decimals or items, so it stays. */
export function withoutDigitGroups(text: string): string {
  return text.replace(/^\s*0x/i.test(text) ? /(?<=[\da-f])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g, '');
}

/** `2024/03/15`, `15 Mar 2024`, `March 15, 2024` and `15.03.2024` as `2024-03-15`. `03/04/2024` could be two days. */
export function inIsoForm(text: string): string {
  if (text.length > 100 || /^\d{4}-\d\d-\d\d(?=$|[T ])/.test(text)) return text;
  const time = TIME.exec(text);
  const weekday = WEEKDAY.exec(text)?.[0] ?? '';
  const words = text
    .slice(weekday.length, time?.index)
    .toLowerCase()
    .split(/[ ,./-]+/);
  const day = words.length === 3 ? dayOf(words) : undefined;
  if (day === undefined || !new Date(day).toUTCString().toLowerCase().startsWith(weekday.slice(0, 3).toLowerCase()))
    return text;
  return time ? `${day} ${time[1]!.replace(/(?<=\d)(?=[ap]m)/i, ' ')}` : day;
}

function dayOf(words: readonly string[]): string | undefined {
  const yearAt = [0, 2].find((at) => /^\d{4}$/.test(words[at]!));
  if (yearAt === undefined) return undefined;
  const [first, second] = words.toSpliced(yearAt, 1) as [string, string];
  const [a, b] = [first, second].map((word) => Number(/^(\d\d?)(?:st|nd|rd|th)?$/.exec(word)?.[1])) as [number, number];
  let monthAndDay: [number, number] | undefined;
  if (Number.isNaN(a)) monthAndDay = [monthOf(first), b];
  else if (Number.isNaN(b)) monthAndDay = [monthOf(second), a];
  else if (yearAt === 0 || b > 12 || a === b) monthAndDay = [a, b];
  else if (a > 12) monthAndDay = [b, a];
  if (!monthAndDay?.every((each) => each > 0)) return undefined;
  return [words[yearAt], ...monthAndDay.map((each) => String(each).padStart(2, '0'))].join('-');
}

function monthOf(word: string): number {
  return MONTHS.split(' ').findIndex((name) => word.length >= 3 && name.startsWith(word)) + 1;
}
