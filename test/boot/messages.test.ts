import { ApplicationContext, Autowired, Bean, MessageSource, StaticMessageSource } from 'beanweave';
import { expect, test } from 'vitest';
import { boot } from '../support/application.js';
import { expectError, thrownBy } from '../support/errors.js';
import { takeWarnings } from '../support/no-stray-warnings.js';

class App {
  @Autowired(MessageSource) messages;
}

const FILES = {
  'messages.properties': 'hi=Hello {0}\n#---\nbye=Bye ',
  'messages_en.properties': '',
  'messages_de.properties': 'hi=Gr\\u00fc\\u00df dich, {0}',
  'messages_de_CH.properties': 'hi=Grüezi {0}',
  'messages_of_old.properties': 'hi=no',
};

test.each([
  ['de-CH', [], 'Grüezi Ann'],
  ['de-AT', [], 'Grüß dich, Ann'],
  ['en-GB', [], 'Hello Ann'],
  ['fr', [], 'Grüß dich, Ann'],
  ['fr', ['--spring.messages.fallback-to-system-locale=false'], 'Hello Ann'],
])('a bundle is found for %s %j', async (locale, args, expected) => {
  const { messages } = (await boot(App, FILES, { args, defaultLocale: 'de' })).getBean(App);
  expect([messages.getMessage('hi', ['Ann'], locale), messages.getMessage('bye', [], locale)]).toEqual([
    expected,
    'Bye ',
  ]);
});

test('base names are asked in order, then the parent, and one without files is warned of', async () => {
  const parent = new ApplicationContext({ messages: { '': { c: 'parent' } } });
  await parent.refresh();
  const files = {
    'application.yml':
      'spring.messages: { basename: "i18n.first, classpath:second, gone", encoding: euc-kr, use-code-as-default-message: true }',
    'i18n/first.properties': Buffer.from('a=\xc7\xd1', 'latin1'),
    'second_de.properties': 'a=no\nb=second',
  };
  const context = await boot(App, files, { parent });
  expect([...'abcd'].map((code) => context.getMessage(code, [], 'de'))).toEqual(['한', 'second', 'parent', 'd']);
  expect(takeWarnings()).toEqual([expect.stringContaining('no gone.properties')]);
});

test("the application's own source takes the place of the files", async () => {
  class Own {
    @Bean messageSource() {
      return new StaticMessageSource({ messages: { '': { bye: 'own' } } });
    }
  }
  expect((await boot(Own, FILES)).getMessage('bye')).toBe('own');
});

const format = (text, args, locale = 'en-US') => new StaticMessageSource().getMessage('m', args, locale, text);
const DATE = new Date(2024, 2, 5, 15, 4, 9, 7);

test.each([
  ["It''s {min} to {", [], "It''s {min} to {"],
  ['{0} {0,select,false{off} other{on}}', [false], 'false off'],
  [
    '{0,number,integer} {1,number,percent} {2,number}',
    [2.5, 0.125, '12345678901234567891'],
    '3 13% 12,345,678,901,234,567,891',
  ],
  ['{0, number, ::currency/USD} {1, number, ::currency/USD}', [10.005, 2.665], '$10.01 $2.67'],
  ['{0,number} {1,number} {0,number,0.0} {0,date,yyyy}', [null, false], '0 0 null null'],
  ['{0,number,#,##0.00} {1,number,0.0%}', ['12345678901234567.89', '0.1235'], '12,345,678,901,234,567.89 12.4%'],
  ['{0,number,#.##}', [1.2345], '1.23'],
  ['{0,number,#.##} {1,number,#.00}', [0.5, 0.5], '0.5 .50'],
  ['{0,number,0.00} {1,number,0.00} {2,number,0.00}', [0.125, 2.675, 0.165], '0.12 2.67 0.17'],
  ['{0,number,$#,##0.00}', [-1234.5], '-$1,234.50'],
  ['{0,number,000} {1,number,#}', [7, 12345n], '007 12345'],
  ['{0,number,0.#%} {0,number,percent}', [0.256], '25.6% 26%'],
  ['{0, plural, other {{0,number,0.0} kg}}', [2], '2.0 kg'],
  ['{0,date,yyyy-MM-dd} {0,date,long}', [DATE], '2024-03-05 March 5, 2024'],
  ["{0,date,EEE, d MMMM yy 'at' h:mm a}", [DATE], 'Tue, 5 March 24 at 3:04 PM'],
  ['{0,time,HH:mm:ss.SSS}', [DATE.getTime()], '15:04:09.007'],
])('%s', (text, args, expected) => expect(format(text, args)).toBe(expected));

test('a pattern follows the locale', () => {
  expect(format('{0,number,#,##0.0} {1,date,d. MMMM}', [1234.5, DATE], 'de')).toBe('1.234,5 5. März');
});

test.each([
  ['{0,number,0.0E0}', 1, 'number pattern'],
  ['{0,number,#;(#)}', 1, 'number pattern'],
  ['{0,number,money}', 1, 'number pattern'],
  ['{0,number,#}', 'many', 'not a number'],
  ['{0,date,YYYY}', DATE, "has a 'Y'"],
  ['{0,date,yyyy}', 'today', 'not a date'],
  ['{0,choice,0#none|1#one}', 1, 'plural'],
])('%s is refused', (text, value, message) =>
  expectError(
    thrownBy(() => format(text, [value])),
    'INVALID_MESSAGE',
    message,
  ),
);
