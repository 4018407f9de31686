import { BeanweaveError, defineInterface, type ApplicationContext, type InterfaceToken } from '../index.js';
import { describeValue } from '../metadata/index.js';
import type { ApplicationArguments } from './application-arguments.js';

/** A bean that runs once the application has started. The class must say `@Implements(ApplicationRunner)`. */
export interface ApplicationRunner {
  run(args: ApplicationArguments): unknown;
}
export const ApplicationRunner: InterfaceToken<ApplicationRunner> = defineInterface('beanweave.ApplicationRunner', {
  methods: { run: {} },
});

/** A bean that has a say in the exit code. The class must say `@Implements(ExitCodeGenerator)`. */
export interface ExitCodeGenerator {
  getExitCode(): number;
}
export const ExitCodeGenerator: InterfaceToken<ExitCodeGenerator> = defineInterface('beanweave.ExitCodeGenerator', {
  methods: { getExitCode: {} },
});

export function isExitCode(code: unknown): code is number {
  return Number.isInteger(code) && (code as number) >= 0 && (code as number) <= 255;
}

/** Closes a context, and gives the first code of its generators that is not 0. */
export async function closeForExit(context: ApplicationContext): Promise<number> {
  try {
    const generators = context.isActive ? await context.beanFactory.getBeansOfTypeAsync(ExitCodeGenerator) : [];
    for (const [name, generator] of generators) {
      const code = generator.getExitCode();
      if (!isExitCode(code)) {
        const message = `getExitCode() of '${name}' must give a whole number from 0 to 255, but gave ${describeValue(code)}.`;
        throw new BeanweaveError('INVALID_OPTION', message);
      }
      if (code !== 0) return code;
    }
    return 0;
  } finally {
    await context.close();
  }
}
