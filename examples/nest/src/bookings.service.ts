import { ConflictException, Injectable } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Cacheable, CacheEvict, Transactional } from 'beanweave/aspects';
import { Repository } from 'typeorm';
import { Audited } from './audit.aspect';
import { Booking } from './booking.entity';

@Injectable()
export class BookingsService {
  constructor(@InjectRepository(Booking) private readonly bookings: Repository<Booking>) {}

  /** Books all of the seats, or none. */
  @Audited
  @Transactional
  @CacheEvict({ cache: 'seats', key: (guest: string) => guest })
  async book(guest: string, seats: string[]): Promise<void> {
    for (const seat of seats) {
      if (await this.bookings.existsBy({ seat })) throw new ConflictException(`Seat ${seat} is taken.`);
      await this.bookings.insert({ seat, guest });
    }
  }

  @Cacheable({ cache: 'seats', key: (guest: string) => guest })
  async seatsOf(guest: string): Promise<string[]> {
    const found = await this.bookings.find({ where: { guest }, order: { seat: 'ASC' } });
    return found.map(({ seat }) => seat);
  }
}
