import express from 'express';
import './advice.js';
import { bookSeats, listSeats } from './seats.js';

const UNIQUE_VIOLATION = '23505';

const server = express()
  .use(express.json())
  .get('/seats', async (_request, response) => response.json(await listSeats()))
  .post('/bookings', async ({ body }, response) => {
    await bookSeats(body.guest, body.seats);
    response.sendStatus(201);
  })
  .use((error, _request, response, next) => (error.code === UNIQUE_VIOLATION ? response.sendStatus(409) : next(error)))
  .listen(Number(process.env.PORT ?? 8080), '127.0.0.1', () => console.log(`Listening on ${server.address().port}`));
