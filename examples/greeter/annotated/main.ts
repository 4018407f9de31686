import { Bean } from 'beanweave';
import { Application, BootApplication, ConfigurationProperties } from 'beanweave/boot';
import { Greeter, GreetingProperties, Herald } from '../classes.js';

@BootApplication
class GreeterApplication {
  @Bean
  @ConfigurationProperties('greeting')
  properties(): GreetingProperties {
    return new GreetingProperties();
  }

  @Bean({ type: Greeter, destroyMethod: 'sayGoodbye' })
  greeter(): Greeter {
    return new Greeter(this.properties());
  }

  @Bean
  herald(): Herald {
    return new Herald(this.greeter(), this.properties());
  }
}

await Application.run(GreeterApplication, { cwd: new URL('..', import.meta.url) });
