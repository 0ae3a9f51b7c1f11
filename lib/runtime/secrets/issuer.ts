import { createHmac } from 'node:crypto';
import { deriveKey, unseal } from './secrets';

/**
 * A token that WARMFRONT_API_TOKEN made names it by a hash, which is keyed because an operator may have chosen a weak one.
 * The key comes from WARMFRONT_SECRET. After a restore under another secret, the old key follows the hash, sealed.
 */

function hashWith(key: Buffer, apiToken: string): string {
  return createHmac('sha256', key).update(apiToken).digest('hex');
}

export function issuerOf(secret: string, apiToken: string): string {
  return hashWith(deriveKey(secret, 'issuer'), apiToken);
}

export function isIssuer(
  stored: string | null,
  { secret, apiToken }: { secret: string; apiToken?: string },
): boolean {
  if (!stored || !apiToken) return false;
  const [hash, sealedKey] = stored.split(' ');
  if (sealedKey === undefined) return hash === issuerOf(secret, apiToken);
  const key = unseal(secret, sealedKey);
  return key !== undefined && hash === hashWith(Buffer.from(key, 'hex'), apiToken);
}
