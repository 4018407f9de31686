import { Test } from '@nestjs/testing';
import { getRepositoryToken } from '@nestjs/typeorm';
import { Booking } from './booking.entity';
import { BookingsService } from './bookings.service';

// Without AopModule the service is a plain class, and needs no database.
async function serviceOver(repository: object) {
  const providers = [BookingsService, { provide: getRepositoryToken(Booking), useValue: repository }];
  return (await Test.createTestingModule({ providers }).compile()).get(BookingsService);
}

test('books each free seat', async () => {
  const insert = jest.fn();
  const service = await serviceOver({ existsBy: async () => false, insert });
  await service.book('Ann', ['1A', '1B']);
  expect(insert.mock.calls).toEqual([[{ seat: '1A', guest: 'Ann' }], [{ seat: '1B', guest: 'Ann' }]]);
});

test('refuses a seat that is taken', async () => {
  const service = await serviceOver({ existsBy: async () => true });
  await expect(service.book('Ann', ['1A'])).rejects.toThrow('Seat 1A is taken.');
});
