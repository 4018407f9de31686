import { createRequire } from 'node:module';
import { ApplicationContext, BeanweaveError, type Class } from '../index.js';
import { isClass } from '../metadata/index.js';

type Inspector = Pick<ApplicationContext, 'diagnose' | 'survey'>;

/** By shape, since Nest is the application's dependency and not ours. */
interface NestApplication {
  readonly container: { getModules(): Map<string, { providers: Map<unknown, { name: unknown; instance: unknown }> }> };
  close(): Promise<void>;
}

export function isNestModule(value: unknown): value is Class {
  return isClass(value) && ['imports', 'providers', 'controllers'].some((key) => Reflect.hasMetadata(key, value));
}

export function isNestApplication(value: unknown): value is NestApplication {
  return typeof (value as Partial<NestApplication> | undefined)?.container?.getModules === 'function';
}

/** Starts a module with the Nest that `file` would import. */
export function startNest(module: Class, file: string): Promise<unknown> {
  const { NestFactory } = createRequire(file)('@nestjs/core') as typeof import('@nestjs/core');
  return NestFactory.createApplicationContext(module as never, { abortOnError: false, logger: false });
}

export async function inspectNest(
  application: NestApplication,
  file: string,
): Promise<Inspector & Pick<ApplicationContext, 'isActive' | 'refresh' | 'close'>> {
  const providers = [...application.container.getModules().values()].flatMap((module) => [
    ...module.providers.values(),
  ]);
  const inspector = providers.find(({ name }) => name === 'AopInspector')?.instance as Inspector | undefined;
  if (inspector === undefined) {
    await application.close();
    throw new BeanweaveError(
      'CANNOT_LOAD_CONTEXT',
      `The Nest application of ${file} has no advice. Add AopModule to a module's imports.`,
    );
  }
  return {
    isActive: true,
    refresh: async () => {},
    diagnose: () => inspector.diagnose(),
    survey: () => inspector.survey(),
    close: () => application.close(),
  };
}
