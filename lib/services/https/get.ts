import { X509Certificate } from 'node:crypto';
import { covers, namesOf } from '@/lib/certificates/pem';
import type { CertificateFailure } from '@/lib/contracts/reasons/certificates';
import { DEFAULT_ACME_DIRECTORY, type Https } from '@/lib/contracts/sites/https';
import { sqlOf } from '@/lib/db/client';
import type { Certificate } from '@/lib/db/generated/client';
import { LIVE_SECONDS } from '@/lib/purge/log';
import { unseal } from '@/lib/runtime/secrets/secrets';
import { liveWorkers } from '@/lib/scheduler/workers';
import type { ServiceContext } from '@/lib/services/context';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

const EXPIRING_MS = 14 * 86_400_000;

function describe(chain: string, hosts: string[]): Https['certificate'] {
  const leaf = new X509Certificate(chain);
  const part = (name: string): string | undefined => new RegExp(`^${name}=(.*)`, 'm').exec(leaf.issuer)?.[1];
  return {
    names: namesOf(leaf),
    uncovered: hosts.filter((host) => !covers(leaf, host)),
    issuer: part('O') ?? part('CN') ?? 'Unnamed',
    expiresAt: new Date(leaf.validTo).toISOString(),
    fingerprint: leaf.fingerprint256,
  };
}

/** Whether its key was sealed under another WARMFRONT_SECRET, so that no proxy can use it. */
export function hasLostKey(row: Certificate | null, secret: string): boolean {
  return Boolean(row?.sealedKey) && unseal(secret, row?.sealedKey ?? '') === undefined;
}

function stateOf(row: Certificate | null, certificate: Https['certificate']): Https['state'] {
  if (!row) return 'off';
  const left = certificate ? Date.parse(certificate.expiresAt) - Date.now() : Infinity;
  if (left <= 0) return 'expired';
  if (row.failure) return 'failing';
  if (!row.directory) return left < EXPIRING_MS ? 'expiring' : 'active';
  return row.renewAt && certificate?.uncovered.length === 0 ? 'active' : 'pending';
}

/** The state of a site's certificate. It never holds the key. */
export async function getHttps(context: ServiceContext, id: string): Promise<Https> {
  const { db, config } = context;
  const site = await requireSite(context, 'view', id);
  const row = await db.certificate.findUnique({ where: { siteId: id } });
  const certificate = row?.chain ? describe(row.chain, [site.host, ...site.aliases]) : null;
  const plain = await db.proxyNode.findMany({
    where: { https: false, seenAt: { gt: new Date(Date.now() - LIVE_SECONDS * 1000) } },
    orderBy: { name: 'asc' },
  });
  const keyLost = hasLostKey(row, config.secret);
  return {
    state: keyLost && (!row?.directory || row.renewAt) ? 'failing' : stateOf(row, certificate),
    keyLost,
    certificate,
    acme: row?.directory
      ? {
          directory: row.directory,
          email: row.email ?? '',
          nextAt: (row.retryAt ?? row.renewAt)?.toISOString() ?? null,
          failure: row.failure
            ? { reason: row.failure as CertificateFailure, detail: row.detail ?? '' }
            : null,
        }
      : null,
    defaultDirectory: config.acmeDirectory ?? DEFAULT_ACME_DIRECTORY,
    redirects: settingsOf(site, await globalDefaults(db)).network.redirectToHttps,
    workerAlive: (await liveWorkers(sqlOf(db))).length > 0,
    plainProxies: plain.map(({ name }) => name),
  };
}
