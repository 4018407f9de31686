import { defineInterface } from '../../metadata/define-interface.js';
import type { InterfaceToken } from '../../metadata/types.js';

/** A bean that runs between refresh and close, such as a server. The class must say `@Implements(SmartLifecycle)`. */
export interface SmartLifecycle {
  start(): unknown;
  stop(): unknown;
  /** A lower phase starts earlier and stops later. Without one, the bean starts last and stops first. */
  getPhase?(): number;
  /** `false` leaves it to `context.start()`. */
  isAutoStartup?(): boolean;
  /** Without it, the context remembers whether it started the bean. */
  isRunning?(): boolean;
}
export const SmartLifecycle: InterfaceToken<SmartLifecycle> = defineInterface('beanweave.SmartLifecycle', {
  methods: { start: {}, stop: {}, getPhase: {}, isAutoStartup: {}, isRunning: {} },
});
