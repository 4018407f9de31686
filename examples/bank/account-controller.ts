import {
  ExceptionHandler,
  Get,
  PathVariable,
  Post,
  RequestBody,
  ResponseEntity,
  ResponseStatusError,
  RestController,
} from 'beanweave/web';
import { z } from 'zod';
import { NoSuchAccount, TransferRefused, type Account, type AccountService } from './account-service.js';

const Id = z.int().positive();
const Opening = z.object({ owner: z.string().min(1), deposit: z.int32().nonnegative() });
const Transfer = z.object({ to: Id, amount: z.int32().positive() });

@RestController('/accounts')
export class AccountController {
  constructor(private readonly accounts: AccountService) {}

  @Post({ args: [RequestBody(Opening)] })
  async open({ owner, deposit }: z.infer<typeof Opening>): Promise<ResponseEntity<Account>> {
    const account = await this.accounts.open(owner, deposit);
    return new ResponseEntity(account, { status: 201, headers: { location: `/accounts/${account.id}` } });
  }

  @Get('/:id', { args: [PathVariable('id', Id)] })
  find(id: number): Promise<Account> {
    return this.accounts.find(id);
  }

  @Post('/:id/transfers', { args: [PathVariable('id', Id), RequestBody(Transfer)] })
  transfer(from: number, { to, amount }: z.infer<typeof Transfer>): Promise<void> {
    return this.accounts.transfer(from, to, amount);
  }

  @ExceptionHandler([NoSuchAccount, TransferRefused])
  refuse(error: Error): ResponseStatusError {
    return new ResponseStatusError(error instanceof NoSuchAccount ? 404 : 409, error.message);
  }
}
