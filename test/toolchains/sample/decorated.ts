import {
  AfterThrowing,
  ApplicationContext,
  Around,
  Aspect,
  Autowired,
  Before,
  Component,
  createAnnotation,
  defineInterface,
  Implements,
  Order,
  pointcut,
  type JoinPoint,
  type ProceedingJoinPoint,
} from 'beanweave';

const Audited = createAnnotation<{ level?: string }>('sample.Audited');
interface Stock {
  take(count: number): Promise<number>;
}
const Stock = defineInterface<Stock>('sample.Stock', { methods: { take: {} } });

@Implements(Stock)
@Component('shelf')
class Shelf {
  @Autowired(() => Shop) shop!: { name(): string };
  #left = 3;

  async take(count: number): Promise<number> {
    if (count > this.#left) throw new RangeError(`${this.shop.name()} is sold out`);
    return (this.#left -= count);
  }
}

@Component('shop')
class Shop {
  @Autowired(Stock) stock!: Stock;

  name(): string {
    return 'the shop';
  }

  @Audited({ level: 'high' })
  async sell(count: number): Promise<number> {
    return this.stock.take(count);
  }
}

@Aspect
@Order(1)
@Component('watcher')
class Watcher {
  @Before(pointcut`@annotation(${Audited}) && args(count)`, { argNames: ['count'] })
  audit(jp: JoinPoint, count: number): void {
    console.log(`${jp.annotation(Audited)?.level}: ${jp.methodName} ${count}`);
  }

  @Around(pointcut`execution(* ${Shop}.name())`)
  shout(jp: ProceedingJoinPoint): string {
    return String(jp.proceed()).toUpperCase();
  }

  @AfterThrowing(pointcut`target(${Stock})`, { errorType: RangeError })
  report(jp: JoinPoint, error: Error): void {
    console.log(`${jp.beanName} failed: ${error.message}`);
  }
}

const context = new ApplicationContext().register(Shop, Shelf, Watcher);
await context.refresh();
const shop = context.getBean(Shop);
console.log(`left: ${await shop.sell(2)}`);
await shop.sell(2).catch((error: Error) => console.log(error.name));
console.log(`one proxy: ${(shop.stock as Shelf).shop === shop}`);
await context.close();
