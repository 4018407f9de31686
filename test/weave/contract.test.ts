// The suite that holds proxies to their contract, once more with its own classes woven and the weaver for a proxy.
import '../aop/transparency.test.ts?woven'; // oxlint-disable-line vitest/no-empty-file
