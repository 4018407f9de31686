import { Service } from 'beanweave';
import { Cacheable, CacheEvict, Traced, Transactional, type TransactionManager } from 'beanweave/aspects';
import type { TransferRule } from './transfer-rules.js';

export interface Account {
  readonly id: number;
  readonly owner: string;
  /** In cents. */
  readonly balance: number;
}

export class NoSuchAccount extends Error {}
export class TransferRefused extends Error {}

@Service
@Traced
export class AccountService {
  constructor(
    private readonly db: TransactionManager,
    private readonly rules: TransferRule[],
  ) {}

  @Transactional
  async open(owner: string, deposit: number): Promise<Account> {
    const sql = 'insert into account (owner, balance) values (?, ?) returning *';
    return (await this.db.query<Account>(sql, [owner, deposit])).rows[0]!;
  }

  @Cacheable({ cache: 'accounts' })
  async find(id: number): Promise<Account> {
    console.log(`reading account ${id}`);
    const [account] = (await this.db.query<Account>('select * from account where id = ?', [id])).rows;
    if (account === undefined) throw new NoSuchAccount(`There is no account ${id}.`);
    return account;
  }

  /** The credit comes first, so a debit that fails leaves something to roll back. */
  @Transactional
  @CacheEvict({ cache: 'accounts', allEntries: true })
  async transfer(from: number, to: number, amount: number): Promise<void> {
    const objection = this.rules.map((rule) => rule.objectionTo({ from, to, amount })).find(Boolean);
    if (objection !== undefined) throw new TransferRefused(objection);
    await this.#add(to, amount);
    if ((await this.#add(from, -amount)) < 0) throw new TransferRefused(`Account ${from} has too little.`);
  }

  async #add(id: number, amount: number): Promise<number> {
    const sql = 'update account set balance = balance + ? where id = ? returning *';
    const [account] = (await this.db.query<Account>(sql, [amount, id])).rows;
    if (account === undefined) throw new NoSuchAccount(`There is no account ${id}.`);
    return account.balance;
  }
}
