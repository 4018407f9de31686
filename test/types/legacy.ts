import { Autowired, Component, Value, type ObjectProvider } from 'beanweave';
import { Mailer, Pool, Rule } from './model.js';

// With design metadata, the declared type says that all of them are wanted.
@Component({ deps: [Rule] })
export class Collects {
  @Autowired(Rule) byName!: Map<string, Rule>;
  @Autowired(Rule) provider!: ObjectProvider<Rule>;
  // @ts-expect-error: all of another type.
  @Autowired(Rule) pools!: Pool[];
  constructor(readonly rules: readonly Rule[]) {}
}

export class Parameters {
  constructor(
    @Autowired(Pool) readonly pool: Pool,
    @Autowired readonly bare: Pool,
    @Value('${port}', { type: Number }) readonly port: number,
    @Autowired(Rule) readonly rules: Rule[],
    // @ts-expect-error: a constructor's parameter.
    @Autowired(Pool) readonly mailer?: Mailer,
  ) {}
  protected set(
    @Autowired(Pool) _pool: Pool,
    // @ts-expect-error: a method's.
    @Autowired(Pool) _mailer: Mailer,
  ): void {}
}
