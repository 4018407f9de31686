// Advice whose work goes on after it has returned, beside an application that shares things with it.
export const SETTING = { beanweave: { weave: { include: ['src/shop/**'] } } };

export const FILES = {
  'src/shop/api.js': `export const sent = [];
    export async function post(url) { if (sent.push(url) > 30) throw new Error('a loop'); await null; return url; }
    export async function fail() { throw new Error('no'); }
    export const relay = async (url) => await post(url);
    export async function order() { await null; await relay('inside'); return post('also').then(() => post('last')); }`,
  'src/main.js': `import { weaver } from 'beanweave/weave';
    import { fail, order, post, relay, sent } from './shop/api.js';
    const POST = 'execution(* post(..))';
    const pause = () => new Promise((done) => setTimeout(done, 5));
    const lines = [];
    async function tried(name, advice, work = () => post('a').then(() => post('b')), pointcut = POST) {
      sent.length = 0;
      weaver.addAdvisor(pointcut, advice);
      await work().catch((error) => sent.push(error.message));
      await pause();
      weaver.removeAdvice(advice);
      lines.push(name + ': ' + sent.sort().join(' '));
    }
    async function main() {
      await tried('await', async (jp) => { await null; await jp.proceed(); await post('x'); await post('y'); });
      await tried('helper', async (jp) => { await jp.proceed(); await pause(); await relay('x'); });
      await tried('rejection', async (jp) => { try { await fail(); } catch { await post('x'); } return jp.proceed(); });
      await tried('then', (jp) => jp.proceed().then(() => post('x')).finally(() => post('y')));
      await tried('timer', { before: () => void setTimeout(post, 0, 'x') });
      await tried('after', { async afterReturning() { await null; await post('x'); } });
      const query = () => ({ then: (done) => post('x').then(done) });
      await tried('thenable', async (jp) => { await jp.proceed(); await query(); });
      await tried('returned thenable', { before: () => query() });

      let user;
      const current = () => (user ??= post('user'));
      const guard = async (jp) => { await current(); sent.push('guard'); return jp.proceed(); };
      await tried('shared promise', guard, async () => { const first = post('a'); await current(); await post('b'); await first; });
      let turn = Promise.resolve();
      const lock = async (jp) => {
        const before = turn;
        let release;
        turn = new Promise((done) => (release = done));
        await before;
        sent.push('lock');
        try { return await jp.proceed(); } finally { release(); }
      };
      await tried('lock', lock, () => Promise.all([post('a').then(() => post('b')), turn.then(() => post('c'))]));

      const both = () => Promise.all([order(), post('outside')]);
      const flow = POST + ' && cflow(execution(* order(..)))';
      await tried('cflow', { before: (jp) => void sent.push('in-' + jp.args[0]) }, both, flow);
      return lines.join('\\n');
    }
    main().then((text) => console.log(text), (error) => console.log(error.stack));`,
};

export const PRINTED = `await: a b x x y y
helper: a b x x
rejection: a b x x
then: a b x x y y
timer: a b x x
after: a b x x
thenable: a b x x
returned thenable: a b x x
shared promise: a b guard guard user
lock: a b c lock lock lock
cflow: also in-also in-inside in-last inside last outside`;
