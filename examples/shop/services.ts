import { setTimeout as sleep } from 'node:timers/promises';
import { Autowired, createAnnotation, defineInterface, Implements, Package, Service } from 'beanweave';

export const Audited = createAnnotation<{ action: string }>('shop.Audited');

export interface PaymentGateway {
  charge(customer: string, cents: number): Promise<string>;
}
export const PaymentGateway = defineInterface<PaymentGateway>('shop.PaymentGateway', { methods: { charge: {} } });

/** It declares an interface, so it gets an ES Proxy. The two services get generated subclasses. */
@Package('shop.service')
@Implements(PaymentGateway)
@Service
export class CardGateway implements PaymentGateway {
  #receipts = 0;

  async charge(customer: string, cents: number): Promise<string> {
    await sleep(10);
    if (cents > 50_000) throw new Error(`the card of ${customer} was declined`);
    return `receipt-${++this.#receipts}`;
  }
}

@Package('shop.service')
@Service({ deps: [PaymentGateway] })
export class OrderService {
  @Autowired(() => LoyaltyService) loyalty!: LoyaltyService;
  readonly #payments: PaymentGateway;
  readonly #customers: string[] = [];

  constructor(payments: PaymentGateway) {
    this.#payments = payments;
  }

  @Audited({ action: 'place an order' })
  async place(customer: string, cents: number): Promise<string> {
    const receipt = await this.#payments.charge(customer, cents - this.loyalty.discountFor(customer));
    this.#customers.push(customer);
    return receipt;
  }

  countFor(customer: string): number {
    return this.#customers.filter((name) => name === customer).length;
  }
}

/** It needs OrderService, which needs it in turn. Each holds the other's proxy. */
@Package('shop.service')
@Service
export class LoyaltyService {
  @Autowired(() => OrderService) orders!: OrderService;

  discountFor(customer: string): number {
    return 100 * this.orders.countFor(customer);
  }
}
