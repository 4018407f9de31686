import { Bean } from 'beanweave';
import { BindAs, BootApplication, ConditionalOnMissingBean, ConfigurationProperties, Duration } from 'beanweave/boot';
import { expect, test } from 'vitest';
import { boot } from '../support/application.js';

class Clock {}

@BootApplication({ scan: false })
@ConfigurationProperties('a')
class App {
  @BindAs([Number]) ports: number[];
  @BindAs(Duration) timeout: Duration;
  @Reflect.metadata('note', 'any decorator makes the compiler record the type') size: number;

  @Bean first(): Clock {
    return new Clock();
  }

  @Bean @ConditionalOnMissingBean second(): Clock {
    return new Clock();
  }
}

test('design metadata gives the types of fields and of beans', async () => {
  const context = await boot(App, { 'application.yaml': 'a: {ports: [1], timeout: 2s, size: 3}' });
  expect({ ...context.getBean(App) }).toEqual({ ports: [1], timeout: new Duration(2000), size: 3 });
  expect(context.beanFactory.getBeanNamesForType(Clock)).toEqual(['first']);
});
