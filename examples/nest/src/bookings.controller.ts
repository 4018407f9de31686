import { Controller, Get, Param, Post } from '@nestjs/common';
import { BookingsService } from './bookings.service';

@Controller('guests/:guest/seats')
export class BookingsController {
  constructor(private readonly bookings: BookingsService) {}

  @Post(':seats')
  book(@Param('guest') guest: string, @Param('seats') seats: string): Promise<void> {
    return this.bookings.book(guest, seats.split(','));
  }

  @Get()
  seatsOf(@Param('guest') guest: string): Promise<string[]> {
    return this.bookings.seatsOf(guest);
  }
}
