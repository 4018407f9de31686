import { ApplicationContext, Converter, Implements, ImportResource } from 'beanweave';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith } from '../support/application.js';
import { expectError } from '../support/errors.js';
import { beans, failureOf, started } from './load.js';

class Box {}
class Money {
  cents = 0;
}

@Implements(Converter)
class MoneyConverter {
  targetType = Money;
  convert(text) {
    if (Number.isNaN(Number(text))) throw new Error('that is no amount');
    return Object.assign(new Money(), { cents: text * 100 });
  }
}

@Implements(Converter)
class EpochConverter {
  targetType = Date;
  convert(text) {
    return new Date(Number(text.replace('epoch+', '')));
  }
}

const classes = { Box, Money, MoneyConverter, EpochConverter };
const box = (value, more = '') => `<bean id="box" class="Box" ${more}><property name="held">${value}</property></bean>`;
const CONVERTERS = '<bean class="MoneyConverter"/><bean class="EpochConverter"/>';

test.each([
  ['<value type="Money">1.5</value>', { cents: 150 }],
  ['<value type="Money">${price:2}</value>', { cents: 200 }],
  ['<list value-type="Money"><value>3</value></list>', [{ cents: 300 }]],
  ['<value type="Date">epoch+5</value>', new Date(5)],
])('a Converter bean converts %s', async (value, expected) => {
  expect((await started(box(value) + CONVERTERS, classes)).getBean('box').held).toEqual(expected);
});

test('it does so under @ImportResource too', async () => {
  @ImportResource('beans.xml', { classes })
  class Config {}
  const cwd = folderWith({ 'beans.xml': beans(box('<value type="Money">1</value>')) });
  const context = new ApplicationContext({ cwd }).register(Config, MoneyConverter);
  onTestFinished(() => context.close());
  await context.refresh();
  expect(context.getBean('box').held).toEqual({ cents: 100 });
});

test.each([
  ['Money', CONVERTERS, /beans.xml:2: .*no amount/],
  ['Money', '', /beans.xml:2: .*Money/],
  ['int', '', /beans.xml:2: .*much/],
])('text that is no %s fails the refresh, even in a lazy bean: %#', async (type, converters, message) => {
  const body = box(`<value type="${type}">much</value>`, 'lazy-init="true"') + converters;
  expectError(await failureOf(body, classes), 'CONVERSION_FAILED', message);
});
