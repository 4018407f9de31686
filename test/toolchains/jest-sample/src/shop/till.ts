import { Service } from 'beanweave';

@Service()
export class Till {
  add(price: number, tax: number): number {
    return price + tax;
  }
}
