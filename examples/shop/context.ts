import { ApplicationContext } from 'beanweave';
import { Audit, Timing } from './aspects.js';
import { CardGateway, LoyaltyService, OrderService } from './services.js';

export default function createContext(): ApplicationContext {
  return new ApplicationContext().register(OrderService, LoyaltyService, CardGateway, Timing, Audit);
}
