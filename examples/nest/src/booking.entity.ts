import { Column, Entity, PrimaryColumn } from 'typeorm';

@Entity()
export class Booking {
  @PrimaryColumn() seat!: string;
  @Column() guest!: string;
}
