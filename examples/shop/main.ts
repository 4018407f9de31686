import { types } from 'node:util';
import createContext from './context.js';
import { LoyaltyService, OrderService, PaymentGateway } from './services.js';
import { Wallets } from './wallets.js';

const context = createContext();
await context.refresh();
const orders = context.getBean(OrderService);

console.log('The beans');
for (const bean of [orders, context.getBean(LoyaltyService), context.getBean(PaymentGateway)]) {
  console.log(`  ${bean.constructor.name} is behind ${types.isProxy(bean) ? 'an ES Proxy' : 'a generated subclass'}`);
}
console.log(`  The cycle leads back to the same proxy: ${orders.loyalty.orders === orders}`);

console.log('\nAn order that goes through');
await orders.place('customer-1', 4_200);

console.log('\nAn order that fails');
await orders.place('customer-2', 99_900).catch((error: Error) => console.log(`  caller  got "${error.message}"`));

console.log('\nA transfer that rolls back');
const wallets = context.getBean(Wallets);
await wallets
  .transfer('customer-1', 'customer-2', 900)
  .catch((error: Error) => console.log(`  caller  got "${error.message}"`));
console.log(`  ${await wallets.balances()}`);

await context.close();
