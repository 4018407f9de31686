// The application of decorated.ts without decorators. It is given the package, by import or by require.
module.exports = async function main(beanweave) {
  const { AfterThrowing, Around, Aspect, Autowired, Before, createAnnotation, defineInterface, describeClass } =
    beanweave;
  const Audited = createAnnotation('sample.Audited');
  const Stock = defineInterface('sample.Stock', { methods: { take: {} } });

  class Shelf {
    #left = 3;
    async take(count) {
      if (count > this.#left) throw new RangeError(`${this.shop.name()} is sold out`);
      return (this.#left -= count);
    }
  }
  describeClass(Shelf, { implements: [Stock], fields: { shop: { annotations: [Autowired(() => Shop)] } } });

  class Shop {
    name() {
      return 'the shop';
    }
    async sell(count) {
      return this.stock.take(count);
    }
  }
  describeClass(Shop, {
    fields: { stock: { annotations: [Autowired(Stock)] } },
    methods: { sell: { annotations: [Audited({ level: 'high' })] } },
  });

  class Watcher {
    audit(jp, count) {
      console.log(`${jp.annotation(Audited).level}: ${jp.methodName} ${count}`);
    }
    shout(jp) {
      return jp.proceed().toUpperCase();
    }
    report(jp, error) {
      console.log(`${jp.beanName} failed: ${error.message}`);
    }
  }
  describeClass(Watcher, {
    annotations: [Aspect],
    methods: {
      audit: { annotations: [Before('@annotation(sample.Audited) && args(count)')] },
      shout: { annotations: [Around('execution(* Shop.name())')] },
      report: { annotations: [AfterThrowing('target(sample.Stock)', { errorType: RangeError })] },
    },
  });

  const context = new beanweave.ApplicationContext().register(Shop, Shelf, Watcher);
  await context.refresh();
  const shop = context.getBean(Shop);
  console.log(`left: ${await shop.sell(2)}`);
  await shop.sell(2).catch((error) => console.log(error.name));
  console.log(`one proxy: ${shop.stock.shop === shop}`);
  await context.close();
};
