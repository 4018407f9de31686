import type { Card as Plastic, Cash } from './gateway.js';

export type Chosen = Plastic;
export type Spare = Cash;
