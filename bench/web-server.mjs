// Serves GET /users/:id in one of several ways, and tells its parent the address and, when asked, how often it advised.
const userOf = (id) => ({ id, name: 'Ann', roles: ['reader', 'writer'] });
let advised = 0;

async function bare() {
  const fastify = (await import('fastify')).default();
  fastify.get('/users/:id', (request) => (advised++, userOf(request.params.id)));
  return fastify.listen({ port: 0, host: '127.0.0.1' });
}

async function beanweave(extra) {
  const { ApplicationContext, Around, Aspect, describeClass, Scope } = await import('../dist/index.js');
  const { EnableWeb, Get, Interceptor, RestController, WebServer } = await import('../dist/web/index.js');
  class Users {
    find(request) {
      return userOf(request.params.id);
    }
  }
  class Counting {
    count(jp) {
      advised++;
      return jp.proceed();
    }
  }
  class Guard {
    preHandle() {}
  }
  const scope = extra === 'request scope' ? [Scope('request')] : [];
  describeClass(Users, {
    annotations: [RestController('/users'), EnableWeb, ...scope],
    methods: { find: { annotations: [Get('/:id')] } },
  });
  describeClass(Counting, { annotations: [Aspect], methods: { count: { annotations: [Around('within(Users)')] } } });
  describeClass(Guard, { annotations: [Interceptor] });
  const context = new ApplicationContext({ properties: { 'server.port': 0 } });
  await context.register(Users, Counting, ...(extra === 'interceptor' ? [Guard] : [])).refresh();
  return context.getBean(WebServer).url;
}

process.send(await (process.argv[2] === 'bare' ? bare() : beanweave(process.argv[2])));
process.on('message', () => process.send(advised)).on('disconnect', () => process.exit());
