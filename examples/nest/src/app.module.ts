import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { EnableCaching, EnableTransactions, TransactionManager, TypeOrmTransactionManager } from 'beanweave/aspects';
import { AopModule } from 'beanweave/nestjs';
import Database from 'libsql';
import { DataSource } from 'typeorm';
import { AuditAspect } from './audit.aspect';
import { Booking } from './booking.entity';
import { BookingsController } from './bookings.controller';
import { BookingsService } from './bookings.service';

@EnableTransactions
@EnableCaching
@Module({
  imports: [
    AopModule.forRoot({ strict: true }),
    // libsql has the interface of better-sqlite3, and needs no compiler.
    TypeOrmModule.forRoot({
      type: 'better-sqlite3',
      driver: Database,
      database: ':memory:',
      entities: [Booking],
      synchronize: true,
    }),
    TypeOrmModule.forFeature([Booking]),
  ],
  controllers: [BookingsController],
  providers: [
    BookingsService,
    AuditAspect,
    {
      provide: TransactionManager,
      inject: [DataSource],
      useFactory: (dataSource: DataSource) => new TypeOrmTransactionManager(dataSource),
    },
  ],
})
export class AppModule {}
