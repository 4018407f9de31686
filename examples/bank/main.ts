import { Application, BootApplication } from 'beanweave/boot';
import { printSpans } from './spans.js';

@BootApplication
class BankApplication {}

printSpans();
await Application.run(BankApplication, { cwd: new URL('.', import.meta.url) });
