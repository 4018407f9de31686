// Nothing here says how the classes are wired or advised. `annotated/` and `xml/` each do that in their own way.
import { Implements, SmartLifecycle, type ProceedingJoinPoint } from 'beanweave';
import { ApplicationRunner, Duration } from 'beanweave/boot';

export class GreetingProperties {
  salutation: string = '';
  audience: string = '';
  punctuation: string = '';
  repeatEvery: Duration = Duration.parse('1m');
}

export class Greeter {
  constructor(private readonly properties: GreetingProperties) {}

  greet(): string {
    const { salutation, audience, punctuation } = this.properties;
    return `${salutation}, ${audience}${punctuation}`;
  }

  sayGoodbye(): void {
    console.log('Goodbye');
  }
}

@Implements(ApplicationRunner, SmartLifecycle)
export class Herald {
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly greeter: Greeter,
    private readonly properties: GreetingProperties,
  ) {}

  start(): void {
    this.#timer = setInterval(() => this.run(), this.properties.repeatEvery.milliseconds);
  }

  run(): void {
    console.log(this.greeter.greet());
  }

  stop(): void {
    clearInterval(this.#timer);
    console.log('The herald has stopped');
  }
}

export class Audit {
  record(jp: ProceedingJoinPoint): unknown {
    console.log(`Audit: ${jp.signature}`);
    return jp.proceed();
  }
}
