import { ApplicationContext, Bean, Component, Configuration, EventListener, Value } from 'beanweave';
import { expect, test } from 'vitest';

test('design metadata gives @Value, @Bean and @EventListener their types', async () => {
  class Ping {}
  class Pool {
    constructor(readonly size: number) {}
  }
  @Configuration
  class Config {
    @Bean pool(@Value('${pool.size}') size: number): Pool {
      return new Pool(size);
    }
  }
  @Component
  class User {
    heard = 0;
    @Value('${verbose}') verbose!: boolean;
    constructor(readonly pool: Pool) {}
    @EventListener on(_event: Ping) {
      this.heard++;
    }
  }
  const context = new ApplicationContext({ properties: { 'pool.size': '4', verbose: 'TRUE' } }).register(User, Config);
  await context.refresh();
  await context.publishEvent(new Ping());
  expect(context.getBean(User)).toEqual({ heard: 1, verbose: true, pool: new Pool(4) });
});
