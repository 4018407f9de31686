import { Autowired, Component } from 'beanweave';
import type { Chosen, Gateway } from '../pay-ments/index.js';
import { total } from './prices.js';
import type { Order, Repository, User } from './repository.js';

interface Audit {
  note(text: string): void;
}

@Component
export class Checkout {
  @Autowired orders!: Repository<Order>;

  constructor(
    private payments: Chosen,
    private users: Repository<User>,
    private all: Gateway[],
    private audit?: Audit,
  ) {}

  buy(prices: number[]): string {
    const paid = this.payments.charge(total(prices));
    return `${this.users.first().name} paid ${paid} for order ${this.orders.first().id}`;
  }

  describe(): string {
    return `${this.all.length} gateways, audit ${this.audit}`;
  }
}
