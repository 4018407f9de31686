import { Autowired, Component } from 'beanweave';
import { Mailer, Pool } from './model.js';

@Component({ deps: [Pool] })
// @ts-expect-error: a private constructor is checked too.
@Component({ deps: [Mailer] })
export class Closed {
  // The container cannot reach it, and says so at run time.
  @Autowired(Pool) #pool?: Pool;
  // @ts-expect-error: without design metadata this injects one.
  @Autowired(Pool) pools!: Pool[];
  private constructor(pool: Pool) {
    pool = this.#pool ?? pool;
    pool.query();
  }
}
