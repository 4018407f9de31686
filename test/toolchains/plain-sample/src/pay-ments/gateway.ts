export interface Gateway {
  charge(cents: number): string;
}

export interface Card extends Gateway {}
export interface Cash extends Gateway {}
