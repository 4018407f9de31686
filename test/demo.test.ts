import { expect, test } from 'vitest';
import { outputOf } from './support/processes.js';

test('the demo shows both kinds of proxy, a cycle, and advice on a call that works and on one that fails', async () => {
  const output = await outputOf(process.execPath, ['--import', 'tsx', 'examples/shop/main.ts']);
  for (const line of [
    'OrderService is behind a generated subclass',
    'CardGateway is behind an ES Proxy',
    'same proxy: true',
    'CHECK constraint failed',
    'customer-1 has 500, customer-2 has 500',
    'timing  OrderService.countFor took',
    'customer-1 did place an order: receipt-1',
    'customer-2 could not place an order: the card of customer-2 was declined',
  ]) {
    expect(output).toContain(line);
  }
});
