import { ApplicationContext, BeanFactory, ContextClosedEvent, describeClass, SmartLifecycle } from 'beanweave';
import { Async, AsyncAspect, Scheduled, Scheduler } from 'beanweave/aspects';
import { setImmediate as pause } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';

/** A context whose callbacks note their turn. The one that is named calls `act` first, and waits for it. */
function contextThat(where, act = (context) => context.close()) {
  const steps = [];
  const context = new ApplicationContext({ timeoutPerShutdownPhase: Infinity });
  const step = (name) => async () => {
    await pause();
    if (name === where) await act(context);
    steps.push(name);
  };
  const value = { start() {}, stop: step('stop'), end: step('destroy') };
  context.registerBean('server', { value, type: SmartLifecycle, destroyMethod: 'end' });
  context.addApplicationListener(ContextClosedEvent, step('listener'));
  return { context, steps };
}

describe('close(), awaited from inside the shutdown', () => {
  it.each(['listener', 'stop', 'destroy'])('lets it run to its end, once: %s', async (where) => {
    const { context, steps } = contextThat(where);
    await context.refresh();
    await context.close();
    expect(steps).toEqual(['listener', 'stop', 'destroy']);
  });

  it('closes a context that was only being stopped', async () => {
    const { context, steps } = contextThat('stop');
    await context.refresh();
    await context.stop();
    await context.close();
    expect(steps.toSorted()).toEqual(['destroy', 'listener', 'stop']);
  });

  it('lets a failed refresh report its failure', async () => {
    const { context, steps } = contextThat('destroy');
    context.registerBean('broken', { factory: () => JSON.parse('{') });
    await expect(context.refresh()).rejects.toThrow(/broken/);
    expect(steps).toEqual(['destroy']);
  });

  it('still has a caller from outside wait for the end', async () => {
    const { context, steps } = contextThat('listener');
    await context.refresh();
    void context.close();
    await pause();
    await context.close();
    expect(steps).toHaveLength(3);
  });

  it('holds for stop() too', async () => {
    const { context, steps } = contextThat('stop', (each) => each.stop());
    await context.refresh();
    await context.stop();
    expect(steps).toEqual(['stop']);
  });

  it("holds for a bare factory's destroySingletons() too", async () => {
    const factory = new BeanFactory();
    const value = {
      async end() {
        await pause();
        await factory.destroySingletons();
        this.isOver = true;
      },
    };
    await factory.registerBean('pool', { value, destroyMethod: 'end' }).preInstantiateSingletons();
    await factory.destroySingletons();
    expect(value.isOver).toBe(true);
  });
});

describe.each([
  ['@Scheduled', Scheduled({ fixedDelay: 60_000 }), Scheduler],
  ['@Async', Async(), AsyncAspect],
])('close(), called from a %s method,', (_name, annotation, Runner) => {
  async function stepsOf(act) {
    const { context, steps } = contextThat('nowhere');
    class Job {
      async run() {
        await act(context, steps);
        steps.push('job');
      }
    }
    await context.register(describeClass(Job, { methods: { run: { annotations: [annotation] } } }), Runner).refresh();
    if (Runner === AsyncAspect) context.getBean(Job).run();
    await vi.waitUntil(() => steps.includes('destroy'), { timeout: 10_000 });
    await context.close();
    await pause();
    return steps.filter((step) => step !== 'listener' && step !== 'stop');
  }

  it('can be awaited there, and destroys nothing until the method has ended', async () => {
    expect(await stepsOf((context) => context.close())).toEqual(['job', 'destroy']);
  });

  it('resolves at the end of the shutdown if the method does not await it', async () => {
    const act = (context, steps) => void context.close().then(() => steps.push('closed'));
    expect(await stepsOf(act)).toEqual(['job', 'destroy', 'closed']);
  });
});

describe('close(), awaited from inside the refresh', () => {
  it.each(['afterPropertiesSet', 'start'])('lets the refresh end, and then closes: %s', async (where) => {
    const steps = [];
    const context = new ApplicationContext();
    const closed = new Promise((resolve) => {
      const value = {
        start() {},
        stop() {},
        end: resolve,
        async [where]() {
          await pause();
          await context.close();
          steps.push(where);
        },
      };
      context.registerBean('server', { value, type: SmartLifecycle, destroyMethod: 'end' });
    });
    await context.refresh();
    await closed;
    expect([steps, context.isActive]).toEqual([[where], false]);
  });
});
