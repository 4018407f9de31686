export function total(prices: number[]): number {
  return prices.reduce((sum, price) => sum + price, 0);
}

export function refuse(): never {
  throw new Error('refused');
}
