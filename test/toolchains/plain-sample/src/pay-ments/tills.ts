import { Component } from 'beanweave';
import type { Card, Cash } from './gateway.js';

@Component
export class CardTill implements Card {
  charge(cents: number): string {
    return `${cents} by card`;
  }
}

@Component
export class CashTill implements Cash {
  charge(cents: number): string {
    return `${cents} in cash`;
  }
}
