import { ApplicationContext } from 'beanweave';
import { SqliteTransactionManager } from 'beanweave/aspects';
import Database from 'libsql';
import { Audit, Timing } from './aspects.js';
import { CardGateway, LoyaltyService, OrderService } from './services.js';
import { Wallets } from './wallets.js';

export default function createContext(): ApplicationContext {
  return new ApplicationContext()
    .register(OrderService, LoyaltyService, CardGateway, Wallets, Timing, Audit)
    .registerBean('db', { value: new SqliteTransactionManager(new Database(':memory:')) });
}
