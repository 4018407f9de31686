import { Component } from 'beanweave';
import type { BankSettings } from './settings.js';

export interface Transfer {
  readonly from: number;
  readonly to: number;
  readonly amount: number;
}

/** `AccountService` asks every bean that implements it. */
export interface TransferRule {
  objectionTo(transfer: Transfer): string | undefined;
}

@Component
export class WithinLimit implements TransferRule {
  constructor(private readonly settings: BankSettings) {}

  objectionTo({ amount }: Transfer): string | undefined {
    const { transferLimit } = this.settings;
    return amount > transferLimit ? `The limit is ${transferLimit}.` : undefined;
  }
}

@Component
export class BetweenTwoAccounts implements TransferRule {
  objectionTo({ from, to }: Transfer): string | undefined {
    return from === to ? 'An account cannot pay itself.' : undefined;
  }
}
