import { Service } from 'beanweave';
import { EnableTransactions, Transactional, TransactionManager } from 'beanweave/aspects';

@EnableTransactions
@Service({ deps: [TransactionManager] })
export class Wallets {
  readonly #db: TransactionManager;

  constructor(db: TransactionManager) {
    this.#db = db;
  }

  async afterPropertiesSet(): Promise<void> {
    await this.#db.query('create table wallet (owner text, cents int check (cents >= 0))');
    await this.#db.query("insert into wallet values ('customer-1', 500), ('customer-2', 500)");
  }

  /** It pays in first, so a payer who is short leaves something to roll back. */
  @Transactional
  async transfer(from: string, to: string, cents: number): Promise<void> {
    await this.#db.query('update wallet set cents = cents + ? where owner = ?', [cents, to]);
    await this.#db.query('update wallet set cents = cents - ? where owner = ?', [cents, from]);
  }

  async balances(): Promise<string> {
    const { rows } = await this.#db.query('select owner, cents from wallet');
    return rows.map(({ owner, cents }) => `${owner} has ${cents}`).join(', ');
  }
}
