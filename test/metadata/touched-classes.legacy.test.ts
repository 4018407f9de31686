import autobind from 'autobind-decorator';
import { Autowired, createAnnotation, EventListener, PostConstruct, PreDestroy, Primary } from 'beanweave';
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
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener() hear(_event: Ping) {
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
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener() hear(_event: Ping) {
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
    @replace
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener() hear(_event: Ping) {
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
      @Autowired() mailer: Mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
    }
    class Working {
      @EventListener() hear(_event: Ping) {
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
    class Orders {
      constructor(public given: Mailer) {}
    }
    await expectEveryAnnotationToWork(Orders, Audited);
  });

  test('annotations work above @mix', async () => {
    @Primary
    @RestController('/orders')
    @mix(mixins()[0])
    class Orders {
      constructor(public given: Mailer) {}
      @EventListener() hear(_event: Ping) {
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

describe.each([
  { strategy: 'subclass' },
  { strategy: 'es-proxy' },
  { selfInvocation: true },
  { codeGeneration: false },
])('with autobind-decorator and %o', (aop) => {
  test('annotations work below it', async () => {
    @Primary
    @RestController('/orders')
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @autobind @PostConstruct init() {
        this.calls.push('init');
      }
      @autobind @PreDestroy end() {
        this.calls.push('end');
      }
      @autobind @EventListener() hear(_event: Ping) {
        this.calls.push('hear');
      }
      @autobind @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @autobind @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited, aop);
  });

  test('annotations work above it', async () => {
    @Primary
    @RestController('/orders')
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @PostConstruct @autobind init() {
        this.calls.push('init');
      }
      @PreDestroy @autobind end() {
        this.calls.push('end');
      }
      @EventListener() @autobind hear(_event: Ping) {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) @autobind tick() {
        this.calls.push('tick');
      }
      @Audited @Get() @autobind async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited, aop);
  });

  test('annotations work when it is on the class', async () => {
    @autobind
    @Primary
    @RestController('/orders')
    class Orders {
      constructor(public given: Mailer) {}
      calls = [];
      @Autowired() mailer: Mailer;
      @PostConstruct init() {
        this.calls.push('init');
      }
      @PreDestroy end() {
        this.calls.push('end');
      }
      @EventListener() hear(_event: Ping) {
        this.calls.push('hear');
      }
      @Scheduled({ fixedDelay: 3_600_000 }) tick() {
        this.calls.push('tick');
      }
      @Audited @Get() async place() {
        return `placed by ${this.mailer.constructor.name}`;
      }
    }
    await expectEveryAnnotationToWork(Orders, Audited, aop);
  });
});
