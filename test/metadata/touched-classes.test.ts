import { Autowired, Component, createAnnotation, EventListener, PostConstruct, PreDestroy, Primary } from 'beanweave';
import { Scheduled } from 'beanweave/aspects';
import { Get, RestController } from 'beanweave/web';
import { mix, Mixin } from 'ts-mixer';
import { describe, test } from 'vitest';
import { expectEveryAnnotationToWork, Mailer, Ping, REPLACERS } from '../support/touched-classes.js';

const Audited = createAnnotation('app.Audited', { targets: ['method'] });

describe.each(Object.entries(REPLACERS))('under a class decorator that returns %s', (_kind, replace) => {
  test('annotations work on either side of it', async () => {
    @Primary
    @replace
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired(Mailer) mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener(Ping) hear() {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });

  test('annotations work when it is the last to run', async () => {
    @replace
    @Primary
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired(Mailer) mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener(Ping) hear() {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });

  test('annotations work when it is the first to run', async () => {
    @Primary
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    @replace
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired(Mailer) mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener(Ping) hear() {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });
});

describe('with ts-mixer', () => {
  function mixins() {
    class Starting {
      calls = [];
      @Autowired(Mailer) mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
    }
    class Working {
      @EventListener(Ping) hear() {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    return [Starting, Working] as const;
  }

  test('the annotations of mixins work in a class that extends them', async () => {
    @Primary
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    class Orders extends Mixin(...mixins()) {
      constructor(public given: Mailer) {
        super();
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });

  test('annotations work below @mix', async () => {
    @mix(...mixins())
    @Primary
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    class Orders {
      constructor(public given: Mailer) {}
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });

  test('annotations work above @mix', async () => {
    @Primary
    @RestController('/orders')
    @Component({ deps: [Mailer] })
    @mix(mixins()[0])
    class Orders {
      constructor(public given: Mailer) {}
      @EventListener(Ping) hear() {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });
});
