import { Component } from 'beanweave';

export interface Repository<Item> {
  first(): Item;
}
export interface User {
  name: string;
}
export interface Order {
  id: number;
}

@Component
export class Users implements Repository<User> {
  first(): User {
    return { name: 'Ada' };
  }
}

@Component
export class Orders implements Repository<Order> {
  first(): Order {
    return { id: 7 };
  }
}
