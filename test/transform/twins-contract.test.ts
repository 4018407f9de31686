// The suites that hold proxies to their contract, once more with twins for their advice.
import '../aop/advice.test.ts?twins';
import '../aop/aspects.test.ts?twins';
import '../aop/chains.property.test.ts?twins';
import '../aop/lent-targets.test.ts?twins';
import '../aop/transparency.test.ts?twins';
import { expect, test } from 'vitest';
import { PROXY_KINDS } from '../support/proxy-kinds.ts?twins';

test.each(PROXY_KINDS)('the advice of these suites runs as a twin: $kind', ({ watch }) => {
  const { proxy } = watch({ stack: () => new Error('here').stack });
  expect(proxy.stack()).toContain('[around]');
  expect(proxy.stack()).not.toContain('Invocation.proceed');
});
