import { Bean, Configuration } from 'beanweave';
import { SqliteTransactionManager, type TransactionManager } from 'beanweave/aspects';
import Database from 'libsql';
import type { BankSettings } from './settings.js';

@Configuration
export class DatabaseConfiguration {
  @Bean({ destroyMethod: 'close' })
  database(settings: BankSettings): Database.Database {
    const database = new Database(settings.database);
    database.exec(
      'create table if not exists account (id integer primary key, owner text not null, balance integer not null)',
    );
    return database;
  }

  @Bean
  transactionManager(database: Database.Database): TransactionManager {
    return new SqliteTransactionManager(database);
  }
}
