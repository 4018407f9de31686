import { ConfigurationProperties } from 'beanweave/boot';
import { z } from 'zod';

@ConfigurationProperties('bank', {
  schema: z.object({ database: z.string().min(1), transferLimit: z.int().positive() }),
})
export class BankSettings {
  database: string = ':memory:';
  transferLimit: number = 1000;
}
