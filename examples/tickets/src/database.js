import { PgTransactionManager } from 'beanweave/aspects';
import pg from 'pg';

// pg reads PGHOST, PGUSER and the like.
export const db = new PgTransactionManager(new pg.Pool());

await db.query('create table if not exists seat (name text primary key, guest text not null)');
