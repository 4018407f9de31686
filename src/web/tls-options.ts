import { constants, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSecureContext, getCiphers, type TlsOptions } from 'node:tls';
import { describeAbsence, locate } from '../context/index.js';
import { BeanweaveError } from '../index.js';
import { messageOf } from '../metadata/index.js';
import type { ServerSettings } from './server-settings.js';

const ssl = (name: string): string => `server.ssl.${name}`;
const STORE = ssl('key-store');
const CERTIFICATE = ssl('certificate');
const PRIVATE_KEY = ssl('certificate-private-key');
const TRUSTED = ssl('trust-certificate');

const VERSIONS = ['TLSv1.2', 'TLSv1.3'] as const;
const JAVA_STORE = /^(feedfeed|cececece)/;
const TO_PKCS12 =
  'Convert it: keytool -importkeystore -srckeystore old.jks -destkeystore new.p12 -deststoretype PKCS12';
// The object identifiers that mark a private key and an alias. A PKCS #12 store leaves both unencrypted.
const KEY_BAG = '060b2a864886f70d010c0a0102';
const ALIAS = '06092a864886f70d010914';

export interface Tls {
  readonly options: TlsOptions;
  /** Who may vouch for a client, where clients are asked for a certificate. */
  readonly trusted: readonly X509Certificate[] | undefined;
}

/** What `server.ssl` asks for. It throws unless all of that can be given. */
export function tlsFor(settings: ServerSettings, cwd: string | URL | undefined): Tls | undefined {
  const isEnabled =
    settings.get(ssl('enabled'), Boolean) ??
    (settings.under('server.ssl').length > 0 || settings.isSwitchedOn('server.ssl'));
  // Reading the group's own key passes over all under it, which were turned off on purpose.
  if (!isEnabled) return void settings.text('server.ssl');
  const read = (name: string): Buffer | undefined => contentOf(settings, name, cwd);
  const store = read(STORE);
  const identity = store === undefined ? fromPem(settings, read) : fromStore(settings, store);
  const trusted = trustedIn(settings, read);
  const options: TlsOptions = { ...identity, ...negotiation(settings) };
  for (const { key } of settings.unreadUnder('server.ssl'))
    throw settings.fault(key, 'cannot be honoured, so the server was not started. Remove it, or mend its name.');
  try {
    createSecureContext(options);
  } catch (cause) {
    const remedy = store
      ? "Check 'server.ssl.key-store-password'. A store with old ciphers, such as RC2, must be exported anew."
      : "Check that the two belong together, and 'server.ssl.key-password' if the key is encrypted.";
    const what = store ? 'cannot be opened' : 'cannot be used with its private key';
    throw settings.fault(store ? STORE : CERTIFICATE, `${what}: ${messageOf(cause)}. ${remedy}`, cause);
  }
  if (trusted === undefined) return { options, trusted };
  const asking: TlsOptions = {
    ca: trusted.map(String),
    requestCert: true,
    rejectUnauthorized: settings.text(ssl('client-auth'))!.toLowerCase() === 'need',
    // A resumed session no longer has the client's chain, which is checked again.
    secureOptions: constants.SSL_OP_NO_TICKET,
  };
  return { options: { ...options, ...asking }, trusted };
}

type Reader = (name: string) => Buffer | undefined;

function contentOf(settings: ServerSettings, name: string, cwd: string | URL | undefined): Buffer | undefined {
  const location = settings.text(name);
  if (location === undefined) return undefined;
  if (location.includes('-----BEGIN')) return Buffer.from(location);
  if (location.startsWith('base64:')) return Buffer.from(location.slice('base64:'.length), 'base64');
  try {
    const found = locate(location, cwd, settings.fileOf(name));
    if (found.paths.length === 1) return readFileSync(found.paths[0]!);
    throw new Error(found.paths.length === 0 ? describeAbsence(found) : 'It matches several files.');
  } catch (cause) {
    throw settings.fault(name, `cannot be read. ${messageOf(cause)}`, cause);
  }
}

function fromPem(settings: ServerSettings, read: Reader): TlsOptions {
  const [cert, key] = [read(CERTIFICATE), read(PRIVATE_KEY)];
  if (cert === undefined) {
    const written =
      settings.find(ssl('bundle')) ??
      settings.unreadUnder('server.ssl')[0] ??
      settings.find([ssl('enabled'), PRIVATE_KEY]);
    throw new BeanweaveError(
      'INVALID_SERVER_SETTING',
      `The property ${written?.described ?? "'server.ssl'"} asks for TLS, and there is no certificate. Set '${CERTIFICATE}' and '${PRIVATE_KEY}' to PEM files, or '${STORE}' to a PKCS #12 store. Bundles are not read.`,
    );
  }
  if (key === undefined && !cert.includes('PRIVATE KEY-----'))
    throw settings.fault(CERTIFICATE, `needs '${PRIVATE_KEY}' too.`);
  // Spring Boot puts the files into a store of its own making, which these describe.
  for (const name of ['key-alias', 'key-store-password', 'key-store-type']) settings.text(ssl(name));
  return { cert, key: key ?? cert, passphrase: settings.get(ssl('key-password'), String) };
}

function fromStore(settings: ServerSettings, pfx: Buffer): TlsOptions {
  if (settings.text(CERTIFICATE) ?? settings.text(PRIVATE_KEY))
    throw settings.fault(STORE, 'is set beside PEM files. Keep one of the two.');
  const hex = pfx.toString('hex');
  if (JAVA_STORE.test(hex)) throw settings.fault(STORE, `is a JKS or JCEKS store, which only Java reads. ${TO_PKCS12}`);
  // Java too opens a PKCS #12 store that is called JKS.
  settings.oneOf(ssl('key-store-type'), ['PKCS12', 'JKS']);
  settings.oneOf(ssl('key-store-provider'), ['SUN', 'SunJSSE']);
  const [ofStore, ofKey] = ['key-store-password', 'key-password'].map((name) => settings.get(ssl(name), String));
  if (ofStore !== undefined && ofKey !== undefined && ofKey !== ofStore)
    throw settings.fault(
      ssl('key-password'),
      "differs from the store's password. Export the store with one password for both.",
    );
  const alias = settings.text(ssl('key-alias'));
  if (alias !== undefined && hex.split(KEY_BAG).length > 2)
    throw settings.fault(
      ssl('key-alias'),
      'cannot choose among several keys. Export that key into a store of its own.',
    );
  if (alias !== undefined && hex.includes(ALIAS) && !hasAlias(pfx, alias))
    throw settings.fault(ssl('key-alias'), 'names no key of the store.');
  return { pfx, passphrase: ofStore ?? ofKey };
}

function hasAlias(store: Buffer, alias: string): boolean {
  const text = Buffer.from(alias, 'utf16le').swap16();
  const encoded = Buffer.concat([Buffer.of(0x1e, text.length), text]);
  return store.toString('latin1').toLowerCase().includes(encoded.toString('latin1').toLowerCase());
}

function trustedIn(settings: ServerSettings, read: Reader): X509Certificate[] | undefined {
  const mode = settings.oneOf(ssl('client-auth'), ['none', 'want', 'need']) ?? 'none';
  const store = settings.text(ssl('trust-store'));
  // These open a trust store, which is either refused or not needed.
  for (const name of ['store-password', 'store-type', 'store-provider', 'certificate-private-key'])
    settings.text(ssl(`trust-${name}`));
  if (mode === 'none') return void settings.text(TRUSTED);
  if (store !== undefined) {
    const remedy = `Give its certificates as '${TRUSTED}': keytool -list -rfc -keystore ${store} > trusted.pem`;
    throw settings.fault(ssl('trust-store'), `is a store without a key, which Node cannot open. ${remedy}`);
  }
  const blocks = read(TRUSTED)
    ?.toString()
    .match(/-----BEGIN CERTIFICATE-----[^]*?-----END CERTIFICATE-----/g);
  // Node would otherwise take a client that any public authority has vouched for.
  if (!blocks)
    throw settings.fault(
      ssl('client-auth'),
      `needs '${TRUSTED}': a PEM file of the authorities that may vouch for a client.`,
    );
  try {
    return blocks.map((block) => new X509Certificate(block));
  } catch (cause) {
    throw settings.fault(TRUSTED, `has a damaged certificate: ${messageOf(cause)}.`, cause);
  }
}

function negotiation(settings: ServerSettings): TlsOptions {
  const lowest = settings.oneOf(ssl('protocol'), ['TLS', ...VERSIONS]);
  const enabled = settings.get(ssl('enabled-protocols'), [String]);
  const ciphers = settings.get(ssl('ciphers'), [String])?.map((name) => {
    const known = [name, openSslName(name)].find((each) => getCiphers().includes(each.toLowerCase()));
    if (known !== undefined) return known;
    throw settings.fault(ssl('ciphers'), `has ${name}, which Node does not offer. Take it out.`);
  });
  const other = enabled?.find((version) => !VERSIONS.includes(version as never));
  if (other !== undefined)
    throw settings.fault(
      ssl('enabled-protocols'),
      `has ${other}, and only ${VERSIONS.join(' and ')} are served. Take it out.`,
    );
  // Given no suite of TLS 1.3, Node would keep its own.
  const hasCipher = (version: string): boolean =>
    ciphers?.some((name) => name.startsWith('TLS_') === (version === 'TLSv1.3')) ?? true;
  const versions = VERSIONS.filter(
    (version) =>
      (enabled?.includes(version) ?? true) && hasCipher(version) && (lowest !== 'TLSv1.3' || version === lowest),
  );
  if (versions.length === 0)
    throw settings.fault([ssl('ciphers'), ssl('enabled-protocols')], 'leaves no protocol with a cipher.');
  const isNarrowed = versions.length < VERSIONS.length || enabled !== undefined;
  return { ciphers: ciphers?.join(':'), ...(isNarrowed && { minVersion: versions[0], maxVersion: versions.at(-1) }) };
}

/** `TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256` is `ECDHE-RSA-AES128-GCM-SHA256`. */
function openSslName(standard: string): string {
  return standard
    .replace(/^TLS_(RSA_)?|WITH_|CBC_|(?<=POLY1305)_SHA256/g, '')
    .replace('AES_', 'AES')
    .replaceAll('_', '-');
}
