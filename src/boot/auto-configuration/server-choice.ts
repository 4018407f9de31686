import { BeanweaveError, type ConditionOutcome, type ConfigurationContext, type Environment } from '../../index.js';
import { describeValue } from '../../metadata/index.js';
import { hasMappings } from '../../web/endpoints.js';
import { comingClasses } from './coming-classes.js';

/** Whether the application has a controller, and no setting against a server for it. */
export function needsServer({ beanFactory, environment }: ConfigurationContext): ConditionOutcome {
  const off = settingAgainstServer(environment);
  if (off !== undefined) return { match: false, message: `found that ${off}` };
  const controller = comingClasses(beanFactory, environment).find((type) => hasMappings({ type }));
  return { match: controller !== undefined, message: `found that ${controller?.name ?? 'no bean'} maps requests` };
}

export function settingAgainstServer(environment: Environment): string | undefined {
  const type = typeOf(environment);
  if (type === 'none') return "main.web-application-type is 'none'";
  if (type && type !== 'servlet' && type !== 'reactive') {
    const message = `main.web-application-type is ${describeValue(type)}. Write none, servlet or reactive.`;
    throw new BeanweaveError('CONVERSION_FAILED', message);
  }
  return environment.getProperty('server.enabled')?.trim().toLowerCase() === 'false'
    ? "'server.enabled' is 'false'"
    : undefined;
}

export function reviewServerChoice({ beanFactory, environment }: Omit<ConfigurationContext, 'cwd'>): void {
  if (typeOf(environment) !== 'none' || !beanFactory.containsLocalBean('webServer')) return;
  beanFactory.log.finding(
    'no-effect',
    "main.web-application-type is 'none', but @EnableWeb starts a server all the same.",
  );
}

export function typeOf(environment: Environment): string | undefined {
  return environment.getSetting('main.web-application-type', String)?.trim().toLowerCase();
}
