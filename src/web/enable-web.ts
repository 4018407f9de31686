import { checkOptions, FLAG } from '../aspects/option-checks.js';
import { ApplicationStartedEvent } from '../boot/application-events.js';
import { printStartupInfo } from '../boot/banner.js';
import {
  ApplicationContext,
  createAnnotation,
  Import,
  ref,
  type Annotation,
  type ImportBeanDefinitionRegistrar,
} from '../index.js';
import { refuseIfDenied, reportLeftOutAbove } from './server-denials.js';
import { SessionScope } from './session-scope.js';
import { WebServer, type WebOptions } from './web-server.js';

/** Adds the bean `webServer`, which serves the context's controllers, and the scope `'session'`. */
export const EnableWeb: Annotation<WebOptions> = createAnnotation('beanweave.EnableWeb', {
  targets: ['class'],
  options(options: WebOptions = {}) {
    checkOptions(options, {
      listen: FLAG,
      views: ['a path or a URL', (views) => typeof views === 'string' || views instanceof URL],
      fastify: ["Fastify's options", (given) => typeof given === 'object'],
    });
    return options;
  },
  composedOf: (options) => [Import(registrarFor(options))],
});

function registrarFor(options: WebOptions): ImportBeanDefinitionRegistrar {
  return {
    registerBeanDefinitions({ label }, registry) {
      refuseIfDenied(registry);
      const sessions = new SessionScope(registry.requestScope, registry.log);
      registry.registerScope('session', sessions).registerBean('webServer', {
        factory: (context: ApplicationContext) => {
          reportLeftOutAbove(context.beanFactory);
          return announced(new WebServer(context, options, sessions), context);
        },
        args: [ref(ApplicationContext)],
        type: WebServer,
        destroyMethod: 'cutOff',
        role: 'infrastructure',
        source: { file: `@EnableWeb on ${label}` },
      });
    },
  };
}

/** Under Boot, the address is printed. */
function announced(server: WebServer, context: ApplicationContext): WebServer {
  context.addApplicationListener(ApplicationStartedEvent, (event) => {
    if (event.context === context && server.isListening)
      printStartupInfo(context.environment, `Listening on ${server.url}${server.contextPath}`, context.beanFactory.log);
  });
  return server;
}
