import {
  createCipheriv,
  createDecipheriv,
  createHash,
  createHmac,
  randomBytes,
  timingSafeEqual,
} from 'node:crypto';

/** A separate key for each use of WARMFRONT_SECRET. */
export function deriveKey(
  secret: string,
  purpose: 'seal' | 'files' | 'control' | 'session' | 'issuer',
): Buffer {
  return createHmac('sha256', secret).update(`warmfront:${purpose}`).digest();
}

/** The token that authenticates the worker and the dashboard to a proxy's control endpoints. */
export function controlToken(secret: string): string {
  return deriveKey(secret, 'control').toString('base64url');
}

/** Signs the URLs of a site's generated files and previews. */
export function fileSigner(secret: string, siteId: string): { siteId: string; key: Buffer } {
  return { siteId, key: deriveKey(secret, 'files') };
}

/** Encrypts a credential for storage. */
export function seal(secret: string, text: string): string {
  const nonce = randomBytes(12);
  const cipher = createCipheriv('aes-256-gcm', deriveKey(secret, 'seal'), nonce);
  const sealed = Buffer.concat([cipher.update(text, 'utf8'), cipher.final()]);
  return ['v1', ...[nonce, sealed, cipher.getAuthTag()].map((part) => part.toString('base64url'))].join('.');
}

/** Returns nothing when the text was sealed under another secret, or is damaged. */
export function unseal(secret: string, stored: string): string | undefined {
  const [nonce, sealed, tag] = stored
    .split('.')
    .slice(1)
    .map((part) => Buffer.from(part, 'base64url'));
  if (!nonce || !sealed || !tag) return undefined;
  try {
    const decipher = createDecipheriv('aes-256-gcm', deriveKey(secret, 'seal'), nonce, { authTagLength: 16 });
    return Buffer.concat([decipher.setAuthTag(tag).update(sealed), decipher.final()]).toString('utf8');
  } catch {
    return undefined;
  }
}

/** Compares in a time that does not depend on where the two differ. */
export function sameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}

/** The Authorization header for an origin's sealed `user:password`, if it has one that can be read. */
export function originAuthorization(secret: string, sealed: string | null): string | undefined {
  const credentials = sealed && unseal(secret, sealed);
  return credentials ? `Basic ${Buffer.from(credentials).toString('base64')}` : undefined;
}
