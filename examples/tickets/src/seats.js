import { db } from './database.js';

export async function bookSeats(guest, seats) {
  for (const seat of seats) await reserve(guest, seat);
}

async function reserve(guest, seat) {
  await db.query('insert into seat values ($1, $2)', [seat, guest]);
}

export const listSeats = async () => (await db.query('select * from seat order by name')).rows;
