import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { invalidFields, type ProblemError } from '@/lib/contracts/api/problem';
import type { Upload } from '@/lib/contracts/sites/https';

/** No message here quotes what it was given, which may be a private key. */

const MAX_CERTIFICATES = 20;

function refusal(field: string, message: string): ProblemError {
  return invalidFields([{ field, message }]);
}

interface Block {
  label: string;
  body: string;
}

/** Finds the blocks however they were saved: with other line ends, indents, quotes, a written "\n", or as UTF-16. */
function blocksOf(saved: string, field: string): Block[] {
  const text = saved.replace(/\\[rn]/g, '\n').replace(/[\0\u200B\u2060\uFEFF]/g, '');
  const [, ...parts] = text.split(/-----BEGIN\s/);
  return parts.map((part) => {
    const [label = '', body = '', end = ''] = part.split('-----');
    if (!/^END\s/.test(end))
      throw refusal(field, 'It is cut off: a BEGIN line has no END line. Copy the whole file.');
    return { label: label.replace(/\s+/g, ' ').trim(), body };
  });
}

function tidy({ label, body }: Block): string {
  const lines = body.replace(/[\s>"',]/g, '').match(/.{1,64}/g) ?? [];
  return `-----BEGIN ${label}-----\n${lines.join('\n')}\n-----END ${label}-----\n`;
}

const isKey = ({ label }: Block): boolean => label.endsWith('PRIVATE KEY');

function whyNoCertificate(text: string, blocks: Block[]): string {
  if (text.trim() === '') return 'Paste the certificate, or choose its file.';
  if (blocks.some(({ label }) => label.endsWith('CERTIFICATE REQUEST')))
    return 'This is a signing request. Give the certificate that the authority issued for it.';
  if (blocks.some(isKey)) return 'This is a private key, not a certificate.';
  return 'It has no line -----BEGIN CERTIFICATE-----. Convert a DER, PKCS#7 or PKCS#12 (.pfx) file to PEM with openssl first.';
}

function readCertificates(text: string, field: string): X509Certificate[] {
  const blocks = blocksOf(text, field);
  const own = blocks.filter(({ label }) => label === 'CERTIFICATE');
  if (own.length === 0) throw refusal(field, whyNoCertificate(text, blocks));
  if (own.length > MAX_CERTIFICATES) throw refusal(field, `Give at most ${MAX_CERTIFICATES} certificates.`);
  return own.map((block, index) => {
    try {
      return new X509Certificate(tidy(block));
    } catch {
      throw refusal(field, `Certificate ${index + 1} is damaged. Copy it again from its file.`);
    }
  });
}

function readKey({ certificate, key }: Upload): KeyObject {
  const block = blocksOf(key.trim() || certificate, 'key').find(isKey);
  if (!block) throw refusal('key', 'Give the private key. Its first line ends in PRIVATE KEY-----.');
  if (block.label.startsWith('ENCRYPTED') || block.body.includes('Proc-Type:'))
    throw refusal(
      'key',
      'The key has a passphrase. Remove it with: openssl pkey -in locked.key -out open.key',
    );
  try {
    return createPrivateKey(tidy(block));
  } catch {
    throw refusal('key', 'The key is damaged, or not in a form for TLS. Copy it again from its file.');
  }
}

/** As browsers check it: by the alternative names alone. */
export function covers(certificate: X509Certificate, host: string): boolean {
  if (isIP(host)) return certificate.checkIP(host) !== undefined;
  return certificate.checkHost(host, { subject: 'never', partialWildcards: false }) !== undefined;
}

export function namesOf({ subjectAltName = '' }: X509Certificate): string[] {
  return subjectAltName.split(', ').flatMap((name) => /^(?:DNS|IP Address):(.+)/.exec(name)?.[1] ?? []);
}

/** The site's certificate, then each one's issuer. Whatever else was given is left out. */
function chainFrom(leaf: X509Certificate, all: X509Certificate[]): X509Certificate[] {
  const others = all.filter((one) => one.fingerprint256 !== leaf.fingerprint256);
  const issuer = others.find((one) => leaf.checkIssued(one));
  return issuer ? [leaf, ...chainFrom(issuer, others)] : [leaf];
}

const day = (date: string): string => new Date(date).toISOString().slice(0, 10);

export interface KeyPair {
  chain: string;
  key: string;
}

/** Checks that visitors to `host` could be served with it, and returns it as clean PEM. */
export function readKeyPair(upload: Upload, host: string, now: number): KeyPair {
  const all = readCertificates(upload.certificate, 'certificate');
  const key = readKey(upload);
  const leaf = all.find((one) => one.checkPrivateKey(key));
  if (!leaf) throw refusal('key', 'This key does not belong to the certificate.');
  if (!covers(leaf, host)) {
    const names = namesOf(leaf).slice(0, 5).join(', ') || 'no host name (it has no alternative names)';
    throw refusal('certificate', `The certificate is for ${names}, not for ${host}.`);
  }
  if (Date.parse(leaf.validTo) <= now)
    throw refusal('certificate', `The certificate expired on ${day(leaf.validTo)}.`);
  if (Date.parse(leaf.validFrom) > now)
    throw refusal('certificate', `The certificate is not valid before ${day(leaf.validFrom)}.`);
  if ((key.asymmetricKeyDetails?.modulusLength ?? Infinity) < 2048)
    throw refusal('key', 'The key is too short. Use RSA with 2048 bits or more, or ECDSA.');
  const pair = {
    chain: chainFrom(leaf, all).join(''),
    key: key.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
  try {
    createSecureContext({ cert: pair.chain, key: pair.key });
  } catch (error) {
    throw refusal('certificate', `TLS cannot use this certificate (${(error as Error).message}).`);
  }
  return pair;
}

/** Clean PEM of the authorities that an origin's certificate may come from. Null for none. */
export function readAuthorities(text: string | null): string | null {
  return text?.trim() ? readCertificates(text, 'originCa').join('') : null;
}
