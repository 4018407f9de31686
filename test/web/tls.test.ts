import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { connect } from 'node:tls';
import { Get, RestController } from 'beanweave/web';
import { expect, test } from 'vitest';
import { expectError } from '../support/errors.js';
import { failureOf, serve } from './serve.js';

const cwd = new URL('../fixtures/tls/', import.meta.url);
const file = (name) => readFileSync(new URL(name, cwd));
const as = (name) => ({ cert: file(`${name}.crt`), key: file(`${name}.key`) });

const PEM = { certificate: 'classpath:server.crt', 'certificate-private-key': 'server.key' };
const STORE = { 'key-store': 'file:server.p12', 'key-store-password': 'secret' };
const TRUST = { 'trust-certificate': 'clients.crt' };

@RestController()
class Who {
  @Get('/') who({ socket }) {
    return `${socket.getPeerCertificate().subject?.CN ?? 'nobody'} ${socket.getProtocol()}`;
  }
}

const optionsFor = (ssl, web = {}) => ({ cwd, web, properties: { server: { ssl } } });

async function clientFor(ssl, web?) {
  const { url } = await serve([Who], optionsFor(ssl, web));
  return (options = {}) =>
    new Promise((resolve) =>
      request(url, { ca: file('servers.crt'), agent: false, ...options }, async (response) =>
        resolve((await response.toArray()).join('')),
      )
        .on('error', () => resolve('refused'))
        .end(),
    );
}

test.each([
  PEM,
  { certificate: String(file('server.crt')), certificatePrivateKey: 'locked.key', keyPassword: 'secret' },
  STORE,
  {
    ...STORE,
    enabled: true,
    'key-store-type': 'pkcs12',
    'key-alias': 'shop',
    'key-password': 'secret',
    protocol: 'TLS',
  },
])('serves HTTPS: %#', async (ssl) => {
  expect(await (await clientFor(ssl))()).toBe('nobody TLSv1.3');
});

test('it is HTTPS again after a stop and a start', async () => {
  const { context, server } = await serve([Who], optionsFor(PEM));
  await context.stop();
  await context.start();
  expect(server.url).toMatch(/^https:/);
});

test('enabled: false serves HTTP, and says nothing of the other keys', async () => {
  expect((await serve([Who], optionsFor({ enabled: false, 'key-store': 'none.jks' }))).url).toMatch(/^http:/);
});

test.each([
  ['need', PEM, 'refused'],
  ['need', STORE, 'refused'],
  ['want', PEM, 'nobody TLSv1.3'],
  ['WANT', STORE, 'nobody TLSv1.3'],
])(
  "client-auth: %s takes the trusted authority's clients, and not those of the server's own: %#",
  async (mode, identity, without) => {
    const call = await clientFor({ ...identity, ...TRUST, 'client-auth': mode });
    expect([await call(as('ann')), await call(as('server')), await call()]).toEqual([
      'ann TLSv1.3',
      'refused',
      without,
    ]);
  },
);

test('protocols and ciphers are held to, by their standard names', async () => {
  const modern = await clientFor({ ...PEM, 'enabled-protocols': 'TLSv1.3' });
  expect(await modern({ maxVersion: 'TLSv1.2' })).toBe('refused');
  const one = await clientFor({
    ...PEM,
    ciphers: ['TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384', 'TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256'],
  });
  expect([await one(), await one({ ciphers: 'ECDHE-ECDSA-AES128-GCM-SHA256' })]).toEqual(['nobody TLSv1.2', 'refused']);
});

test('closing does not wait for a connection that has only shaken hands', async () => {
  const { url, context } = await serve([Who], optionsFor(PEM));
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(url).port), ca: file('servers.crt') });
  await new Promise((resolve) =>
    socket
      .on('error', () => {})
      .once('session', resolve)
      .resume(),
  );
  const closed = new Promise((resolve) => socket.once('close', resolve));
  await context.close();
  await closed;
  expect(socket.destroyed).toBe(true);
});

test.each([
  [{ enabled: true }, 'there is no certificate'],
  [{ bundle: 'web' }, "'server.ssl.bundle'"],
  [{ keystor: 'server.p12' }, "'server.ssl.keystor'"],
  [{ 'key-store': 'gone.p12' }, /no such file.*gone\.p12/],
  [{ 'key-store': 'https://keys.invalid/a.p12' }, 'never a URL'],
  [{ 'key-store': 'base64:/u3+7QAAAAI=' }, /JKS.*keytool/],
  [{ ...STORE, 'key-store-password': 'wrong' }, 'cannot be opened'],
  [{ ...STORE, 'key-password': 'other' }, 'one password'],
  [{ ...STORE, 'key-alias': 'sho' }, 'names no key'],
  [{ ...STORE, 'key-store-type': 'PKCS11' }, 'must be one of'],
  [{ ...STORE, ...PEM }, 'Keep one'],
  [{ certificate: 'server.crt' }, 'certificate-private-key'],
  [{ ...PEM, 'certificate-private-key': 'ann.key' }, 'belong together'],
  [{ ...PEM, 'client-auth': 'need' }, 'trust-certificate'],
  [{ ...PEM, 'client-auth': 'need', 'trust-certificate': 'ann.key' }, 'trust-certificate'],
  [{ ...PEM, 'client-auth': 'need', 'trust-store': 'trust.p12' }, 'keytool -list'],
  [{ ...PEM, 'client-auth': 'required', ...TRUST }, 'none, want, need'],
  [{ ...PEM, clientAuthh: 'need' }, 'cannot be honoured'],
  [{ ...PEM, ciphers: 'TLS_NOTHING' }, 'TLS_NOTHING'],
  [{ ...PEM, 'enabled-protocols': 'TLSv1.1,TLSv1.2' }, 'TLSv1.1'],
])('what cannot be given stops the start: %j', async (ssl, text) => {
  const error = await failureOf([Who], optionsFor(ssl));
  expectError(error.cause?.code === 'INVALID_SERVER_SETTING' ? error.cause : error, 'INVALID_SERVER_SETTING', text);
  expect(error.message).not.toMatch(/secret|wrong/);
});

test("the application's own https stays, but does not pass for client-auth", async () => {
  const web = { fastify: { https: as('server') } };
  expect(await (await clientFor({}, web))()).toBe('nobody TLSv1.3');
  expect((await failureOf([Who], optionsFor({ 'client-auth': 'need' }, web))).message).toMatch('cannot be honoured');
});

test("'server.ssl: true' asks for TLS, and 'false' does not", async () => {
  expectError(await failureOf([Who], optionsFor(true)), 'START_FAILED', 'there is no certificate');
  expect((await serve([Who], optionsFor(false))).url).toMatch(/^http:/);
});
