const utf16 = (text) => Buffer.from(text, 'utf16le');

/** The ways in which editors save one text. */
export const FORMS = {
  'as it is': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16LE': (text) => utf16(`\ufeff${text}`),
  'in UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
  'in UTF-16LE without a mark': utf16,
  'in UTF-16BE without a mark': (text) => utf16(text).swap16(),
  'in Latin-1': (text) => Buffer.from(text, 'latin1'),
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blank lines': (text) => `\n\n${text.replaceAll('\n', '\n\n  \n')}`,
  'with stray spaces': (text) => text.replaceAll('\n', ' \t \n'),
  'without the last line break': (text) => text.trimEnd(),
};
