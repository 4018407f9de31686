import { BootApplication } from 'beanweave/boot';

@BootApplication()
export class App {}
