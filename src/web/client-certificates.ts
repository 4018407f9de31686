import { X509Certificate } from 'node:crypto';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import type { onRequestHookHandler } from 'fastify';

const LONGEST_CHAIN = 10;

/**
 * Hangs up on a client that shows a certificate which is not from a trusted authority. Node lets any through where
 * one is only wanted, and also trusts the authorities that stand behind the server's own key in a PKCS #12 store.
 */
export function clientCheck(trusted: readonly X509Certificate[]): onRequestHookHandler {
  const passed = new WeakSet<object>();
  return ({ raw }, reply, done) => {
    const socket = raw.socket as TLSSocket;
    // A request from `inject` has come over no connection.
    if (!socket.encrypted || passed.has(socket)) return done();
    const shown = socket.getPeerCertificate(true) as DetailedPeerCertificate | null;
    if (shown !== null && (shown.raw === undefined || (socket.authorized && leadsTo(trusted, shown))))
      passed.add(socket);
    else reply.hijack().raw.destroy();
    done();
  };
}

function leadsTo(trusted: readonly X509Certificate[], leaf: DetailedPeerCertificate): boolean {
  let link = leaf;
  for (let length = 0; length < LONGEST_CHAIN; length++) {
    const certificate = new X509Certificate(link.raw);
    if (trusted.some(({ publicKey }) => certificate.verify(publicKey))) return true;
    if ((link = link.issuerCertificate)?.raw === undefined) return false;
    const issuer = new X509Certificate(link.raw);
    if (!issuer.ca || !certificate.verify(issuer.publicKey)) return false;
  }
  return false;
}
