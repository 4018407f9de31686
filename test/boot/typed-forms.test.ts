import { ConversionService } from 'beanweave';
import { DataSize, Duration } from 'beanweave/boot';
import { expect, test } from 'vitest';

const convert = (text, type) => new ConversionService().convert(text, type);

test('underscores may group digits', () => {
  expect([Number, BigInt, Duration, DataSize].map((type) => Number(convert('10_000', type)))).toEqual(
    Array(4).fill(10_000),
  );
});

test.each([
  '2024/03/15',
  '2024.3.15',
  '15 Mar 2024',
  '15-MAR-2024',
  'March 15th, 2024',
  'Fri, 15 Mar 2024',
  '15.03.2024',
  '3/15/2024',
])('%s is one day', (text) => expect(convert(text, Date)).toEqual(new Date('2024-03-15')));

test('a time may follow', () => {
  expect(convert('15 Mar 2024 10:00pm', Date)).toEqual(new Date(2024, 2, 15, 22));
  expect(convert('Fri, 15 Mar 2024 10:30:00 GMT', Date)).toEqual(new Date('2024-03-15T10:30Z'));
  expect(convert('2024/03/15 9:30', Date)).toEqual(new Date(2024, 2, 15, 9, 30));
});

test.each([
  ...['_1', '1_', '1__0', '10,000', '9_007_199_254_740_993'].map((text) => [text, Number]),
  ...['03/04/2024', '15/03/24', '30 Feb 2024', '13/13/2024', 'Mon, 15 Mar 2024', '15 Ma 2024', 'Mar 2024'].map(
    (text) => [text, Date],
  ),
])('%s is refused', (text, type) => expect(() => convert(text, type)).toThrow('Cannot convert'));
