import { ApplicationContext, tokenOf } from 'beanweave';
import { weaver } from 'beanweave/weave';
import driver from 'tiny-driver';
import { Receipts } from './aspects/receipts.js';
import { CardTill, CashTill } from './pay-ments/index.js';
import { Checkout } from './shop/checkout.js';
import { refuse } from './shop/prices.js';
import { Orders, Users, type Repository, type User } from './shop/repository.js';

export async function report(): Promise<string> {
  const lines: string[] = [];
  weaver.addAdvisor('execution(* shop.prices.total(..))', (jp) => {
    lines.push('total was called');
    return jp.proceed();
  });
  weaver.addAdvisor('execution(* tiny_driver..*(..))', (jp) => `advised ${jp.proceed()}`);

  const context = new ApplicationContext().register(Receipts, CardTill, CashTill, Users, Orders, Checkout);
  await context.refresh();
  const checkout = context.getBean<Checkout>('checkout');
  lines.push(checkout.buy([1, 2]), checkout.describe(), context.getBean(tokenOf<Repository<User>>()).first().name);
  lines.push(driver.query());
  try {
    refuse();
  } catch (error) {
    lines.push(`thrown at ${/\w+\.[cm]?[jt]s:\d+/.exec((error as Error).stack!)}`);
  }
  await context.close();
  return lines.join('\n');
}
