import { isAscii, isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { statsOf } from '../../context/index.js';
import { messageOf } from '../../metadata/index.js';
import { decodeBytes, defaultLog, type Log } from '../../runtime/index.js';
import { FileError, lineFinder } from './file-error.js';
import { replaceEach } from './packed.js';

const MAX_BYTES = 10 * 1024 * 1024;
const REPLACEMENT = '\ufffd';
const EAST_ASIAN_PAGES: Readonly<Record<string, string>> = { 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5' };

/** Finds the name of an encoding in the start of a file. */
export type EncodingFinder = (start: string) => string | undefined;

/** The text of a file however it was saved, without a byte-order mark, and with `\n` at the end of each line. */
export function readText(file: string, findEncoding?: EncodingFinder, log: Log = defaultLog): string {
  const bytes = readBytes(file);
  const encoding = markedEncoding(file, bytes) ?? findEncoding?.(bytes.toString('latin1', 0, 1024));
  const text = encoding === undefined ? decodeUnmarked(file, bytes, log) : decodeAs(file, bytes, encoding, log);
  if (text.includes('\0')) throw badEncoding(file, text, text.indexOf('\0'), 'This is not text: it has a zero byte.');
  return withLineFeeds(text.replace(/^\ufeff+/, ''));
}

export function readBytes(file: string): Buffer {
  checkFile(file);
  return reading(file, () => readFileSync(file));
}

/** Refuses what is missing, is no file, or is too large. */
export function checkFile(file: string): void {
  const stats = reading(file, () => statsOf(file));
  if (stats === undefined) throw new FileError('FILE_NOT_FOUND', file, undefined, 'There is no such file.');
  if (!stats.isFile()) throw new FileError('FILE_UNREADABLE', file, undefined, 'Cannot read it: it is not a file.');
  if (stats.size <= MAX_BYTES) return;
  throw new FileError('FILE_LIMIT', file, undefined, 'The file is larger than 10 MB, which is the limit. Split it.');
}

function reading<T>(file: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    throw new FileError('FILE_UNREADABLE', file, undefined, `Cannot read it: ${messageOf(cause)}.`, { cause });
  }
}

function markedEncoding(file: string, bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(..(fe|00)0000|0000....)$/.test(start)) throw badEncoding(file, '', 0, 'This is UTF-32, or is not text.');
  if (start.startsWith('efbbbf')) return 'utf-8';
  // Without a mark, UTF-16 shows in the zero byte of the first character.
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00..)/.test(start) ? 'utf-16be' : undefined;
}

/** Java's names, such as `MS932`, `Cp1251` and `EUC_KR`, as the web has them. */
function labelOf(encoding: string): string {
  const page = /^(?:ms|cp|(?:x-)?windows-)(874|9\d\d|125\d)$/i.exec(encoding)?.[1];
  if (page !== undefined) return EAST_ASIAN_PAGES[page] ?? `windows-${page}`;
  return encoding.replace(/^(euc|iso8859|koi8|utf)_/i, '$1-');
}

function decodeAs(file: string, bytes: Buffer, encoding: string, log: Log): string {
  let name: string;
  try {
    name = new TextDecoder(labelOf(encoding)).encoding;
  } catch {
    throw badEncoding(file, '', 0, `The encoding '${encoding}' is not known.`);
  }
  // .NET declares UTF-16 in text that is then saved in another way.
  if (name.startsWith('utf-16') && markedEncoding(file, bytes) === undefined) return decodeUnmarked(file, bytes, log);
  if (/^(windows|iso-8859)/.test(name) && !isAscii(bytes) && isUtf8(bytes)) {
    const text = bytes.toString();
    throw badEncoding(file, text, text.search(/\P{ASCII}/u), `The file is said to be ${encoding}, but this is UTF-8.`);
  }
  let text: string;
  try {
    text = decodeBytes(bytes, name, true);
  } catch {
    text = decodeBytes(bytes, name, false);
    throw badEncoding(file, text, text.indexOf(REPLACEMENT), `The file is said to be ${encoding}, but this is not.`);
  }
  // Some versions of Node give control characters for the syllables that Windows added to EUC-KR.
  const garbled = name === 'euc-kr' ? text.search(/[\x80-\x9f]/) : -1;
  if (garbled >= 0) throw badEncoding(file, text, garbled, `Node cannot read this character of ${encoding}.`);
  return text;
}

function decodeUnmarked(file: string, bytes: Buffer, log: Log): string {
  const asUtf8 = bytes.toString();
  if (isUtf8(bytes)) return asUtf8;
  if (/[^\p{ASCII}\ufffd]/u.test(asUtf8)) {
    throw badEncoding(file, asUtf8, asUtf8.indexOf(REPLACEMENT), 'This is not UTF-8, or is UTF-8 only in parts.');
  }
  // A superset of Latin-1. Western words have neither its unused codes nor long runs of accented letters.
  const text = decodeBytes(bytes, 'windows-1252', false);
  const foreign = text.search(/[\x80-\x9f]|(?:(?=\p{L})\P{ASCII}){4}/u);
  if (foreign >= 0)
    throw badEncoding(file, text, foreign, 'This is not UTF-8, and its code page cannot be told from the bytes.');
  // A word or two in another code page look no different.
  const guess = 'This is not UTF-8, and is read as Windows-1252, which garbles text in any other code page.';
  log.warn('encoding-guessed', badEncoding(file, text, text.search(/\P{ASCII}/u), guess).message);
  return text;
}

function withLineFeeds(text: string): string {
  return replaceEach(text, /\r\r?\n|\r/g, () => '\n');
}

function badEncoding(file: string, text: string, offset: number, problem: string): FileError {
  const line = lineFinder(withLineFeeds(text.slice(0, offset)))(Infinity);
  return new FileError('FILE_ENCODING', file, line, `${problem} Save the file as UTF-8.`);
}
