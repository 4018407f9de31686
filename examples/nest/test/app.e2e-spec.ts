import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { getRepositoryToken } from '@nestjs/typeorm';
import request from 'supertest';
import { AppModule } from '../src/app.module';
import { Booking } from '../src/booking.entity';

let app: INestApplication;
let audit: string[];

beforeEach(async () => {
  audit = [];
  const keep = (message: string, context?: string) => context === 'Audit' && audit.push(message);
  const module = await Test.createTestingModule({ imports: [AppModule] }).compile();
  app = await module.createNestApplication({ logger: { log: keep, warn: keep, error: console.error } }).init();
});
afterEach(() => app.close());

const book = (guest: string, seats: string) => request(app.getHttpServer()).post(`/guests/${guest}/seats/${seats}`);
const seatsOf = async (guest: string) => (await request(app.getHttpServer()).get(`/guests/${guest}/seats`)).body;

test('a booking that fails half-way keeps no seat', async () => {
  await book('Ann', '1A').expect(201);
  await book('Bob', '2A,1A').expect(409);
  expect([await seatsOf('Ann'), await seatsOf('Bob')]).toEqual([['1A'], []]);
});

test("a guest's seats come from the cache until that guest books", async () => {
  const find = jest.spyOn(app.get(getRepositoryToken(Booking)), 'find');
  expect([await seatsOf('Ann'), await seatsOf('Ann')]).toEqual([[], []]);
  expect(find).toHaveBeenCalledTimes(1);
  await book('Ann', '1A');
  expect(await seatsOf('Ann')).toEqual(['1A']);
});

test('the audit hears of both outcomes', async () => {
  await book('Ann', '1A');
  await book('Bob', '1A');
  expect(audit).toEqual([
    'BookingsService.book ["Ann",["1A"]]: done',
    'BookingsService.book ["Bob",["1A"]]: Seat 1A is taken.',
  ]);
});
