import {
  findAnnotation,
  type AnnotatedElement,
  type Annotation,
  type ConditionOutcome,
  type ConfigurationContext,
} from '../../index.js';
import { WebAutoConfiguration } from '../../web/auto-configuration.js';
import { EnableWeb } from '../../web/enable-web.js';
import { noteAnswer, noteDenial } from '../../web/server-denials.js';
import { WebServer } from '../../web/web-server.js';
import { isListed } from './auto-configuration.js';
import { comingClasses } from './coming-classes.js';
import { conditional } from './conditions.js';
import { EnableAutoConfiguration, exclusions } from './selector.js';
import { needsServer, settingAgainstServer, typeOf } from './server-choice.js';

/** Whether this context has a server of its own, or will once all of its configuration is read. */
function foreseeServer(context: ConfigurationContext): ConditionOutcome {
  const { beanFactory, environment } = context;
  const coming = comingClasses(beanFactory, environment);
  if (beanFactory.getBeanNamesForType(WebServer).length > 0 || coming.some((type) => findAnnotation(EnableWeb, type)))
    return { match: true, message: 'found a web server' };
  if (typeOf(environment) && settingAgainstServer(environment) === undefined)
    return { match: true, message: `found that main.web-application-type is '${typeOf(environment)}'` };
  if (beanFactory.containsBean(WebServer)) return { match: false, message: "found only a parent context's server" };
  const given = coming.flatMap((type) => findAnnotation(EnableAutoConfiguration, type)?.exclude ?? []);
  return isListed(WebAutoConfiguration, exclusions(given, environment))
    ? { match: false, message: 'found that WebAutoConfiguration is excluded' }
    : needsServer(context);
}

function webApplication(context: ConfigurationContext, { label }: AnnotatedElement): ConditionOutcome {
  const outcome = foreseeServer(context);
  if (!outcome.match) noteDenial(context.beanFactory, label);
  return outcome;
}

/** Only in an application that has a web server, or a controller for which Boot starts one. */
export const ConditionalOnWebApplication: Annotation<object, []> = conditional(
  'ConditionalOnWebApplication',
  () => ({}),
  (_options, context, element) => {
    const outcome = webApplication(context, element);
    noteAnswer(context.beanFactory, element.label, outcome.match);
    return outcome;
  },
  { takesArguments: false },
);

/** Only in any other. */
export const ConditionalOnNotWebApplication: Annotation<object, []> = conditional(
  'ConditionalOnNotWebApplication',
  () => ({}),
  (_options, context, element) => {
    const { match, message } = webApplication(context, element);
    return { match: !match, message };
  },
  { takesArguments: false },
);
