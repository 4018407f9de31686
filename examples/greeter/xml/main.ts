import { Application } from 'beanweave/boot';
import { loadXml } from 'beanweave/xml';
import * as classes from '../classes.js';

class GreeterApplication {}

await Application.run(GreeterApplication, {
  cwd: new URL('..', import.meta.url),
  initializers: [(context) => loadXml(context, 'xml/beans.xml', { classes })],
});
