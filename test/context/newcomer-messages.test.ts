import {
  ApplicationContext,
  Aspect,
  Before,
  Component,
  ComponentScan,
  Conditional,
  describeClass,
  Import,
  Value,
} from 'beanweave';
import { Cacheable, Retryable, Scheduled } from 'beanweave/aspects';
import { ExceptionHandler, Get, Interceptor, RequestBody, RestController } from 'beanweave/web';
import { expect, it } from 'vitest';

const started = async (context) => (await context.refresh(), context);
const withBean = () => started(new ApplicationContext().register(class Users {}));
const onMethod = (annotation, ...annotations) =>
  started(
    new ApplicationContext().register(
      describeClass(
        class Shop {
          sell() {}
        },
        { annotations, methods: { sell: { annotations: [annotation] } } },
      ),
    ),
  );

it.each([
  [async () => (await withBean()).getBean('users', 'ann'), /second argument of getBean\(\) is 'ann'.*getObject/],
  [async () => (await withBean()).getBean(class {}), /No bean of type \(anonymous\)/],
  [async () => (await withBean()).getBean('users', class {}), /not \(anonymous\)/],
  [async () => (await withBean()).explain('users'), /explain\(\) takes a bean and the name of a method/],
  [async () => (await withBean()).publishEvent(), /not a value to publish\.$/],
  [() => ComponentScan([]), /^@ComponentScan was not told what to scan\. Give it a glob/],
  [() => ComponentScan({ basePackages: 'app' }), /unknown key 'basePackages'.*include/],
  [() => Import(), /^@Import needs an argument: a class, a selector or a registrar\.$/],
  [() => Import(undefined), /circular import/],
  [() => Conditional(), /^@Conditional needs an argument/],
  [() => ExceptionHandler(), /^@ExceptionHandler needs an argument: a class\.$/],
  [() => Value(), /^@Value needs an argument: text such as/],
  [() => Component({ aliases: ['a', 1] }), /must be an array of names, but its entry 2 is 1\./],
  [() => Interceptor(['/a', 'admin']), /its entry 2 is 'admin'/],
  [() => RestController(['/a']), /path of @RestController is an array, not text/],
  [() => onMethod(Get('/x', { args: [RequestBody] })), /its entry 1 is the function RequestBody/],
  [() => onMethod(Retryable({ retryFor: ['TypeError'] })), /its entry 1 is 'TypeError'/],
  [() => onMethod(Cacheable('users')), /must be an object, but is 'users'\. It takes: cache, key/],
  [() => onMethod(Scheduled({ cron: '${at}' })), /Placeholders are not resolved/],
  [() => onMethod(Before({ value: 'within(*)' }), Aspect), /Give the expression first/],
  [() => new ApplicationContext({ strict: true }), /options of an ApplicationContext have the unknown key/],
])('says what is wrong with %s', async (act, expected) => {
  await expect(async () => act()).rejects.toThrow(expected);
});
