import { createSecureContext, type SecureContext } from 'node:tls';
import { hostName } from '@/lib/contracts/text/url';
import type { Context } from '@/lib/proxy/context';
import type { SiteRow } from '@/lib/proxy/sites/update';
import { unseal } from '@/lib/runtime/secrets/secrets';

type Stored = NonNullable<SiteRow['certificate']>;

/** Finds the certificate for a name in a TLS hello. A key is unsealed at its first use, and only in memory. */
export function certificateFinder(
  { fleet, log }: Pick<Context, 'fleet' | 'log'>,
  secret: string,
): (name: string) => SecureContext | undefined {
  const opened = new WeakMap<Stored, SecureContext | undefined>();
  const open = ({ chain, sealedKey }: Stored, site: string): SecureContext | undefined => {
    try {
      const key = unseal(secret, sealedKey);
      if (!key) throw new Error('Its key was stored under another WARMFRONT_SECRET.');
      return createSecureContext({ cert: chain, key, minVersion: 'TLSv1.2', honorCipherOrder: true });
    } catch (error) {
      log.error({ site, cause: String(error) }, "The site's certificate cannot be used.");
      return undefined;
    }
  };
  return (name) => {
    const site = fleet.byHost(hostName(name));
    const stored = site?.row.certificate;
    if (!stored) return undefined;
    if (!opened.has(stored)) opened.set(stored, open(stored, site.host));
    return opened.get(stored);
  };
}
