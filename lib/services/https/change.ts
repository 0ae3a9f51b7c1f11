import { isIP } from 'node:net';
import { readKeyPair } from '@/lib/certificates/pem';
import { ProblemError } from '@/lib/contracts/api/problem';
import {
  type AcmeInput,
  type ChangedHttps,
  DEFAULT_ACME_DIRECTORY,
  type Upload,
} from '@/lib/contracts/sites/https';
import type { Transaction } from '@/lib/db/client';
import type { Site } from '@/lib/db/generated/client';
import { seal } from '@/lib/runtime/secrets/secrets';
import { commitChange } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';
import { getHttps, hasLostKey } from './get';

/** `make` returns the detail for the audit log. */
async function change(
  context: ServiceContext,
  { id, action }: { id: string; action: string },
  make: (tx: Transaction, site: Site) => Promise<object>,
): Promise<ChangedHttps> {
  const { confirmation } = await commitChange(context, async ({ tx, position }) => {
    const detail = await make(tx, await requireSite(context, 'administer', id, tx));
    await tx.site.update({ where: { id }, data: { revision: position } });
    await audit(tx, context, { action, siteId: id, detail });
  });
  return { ...(await getHttps(context, id)), confirmation };
}

/** It takes the place of any other certificate, and ends automatic ones. */
export function uploadCertificate(
  context: ServiceContext,
  id: string,
  upload: Upload,
): Promise<ChangedHttps> {
  return change(context, { id, action: 'certificate.upload' }, async (tx, { host }) => {
    const { chain, key } = readKeyPair(upload, host, Date.now());
    await tx.certificate.deleteMany({ where: { siteId: id } });
    await tx.certificate.create({ data: { siteId: id, chain, sealedKey: seal(context.config.secret, key) } });
    return { host };
  });
}

/** The worker orders one at once. A certificate that is in use stays until then. */
export function startAcme(context: ServiceContext, id: string, input: AcmeInput): Promise<ChangedHttps> {
  const { email, directory = context.config.acmeDirectory ?? DEFAULT_ACME_DIRECTORY } = input;
  return change(context, { id, action: 'certificate.acme' }, async (tx, { host, aliases }) => {
    const unfit = [host, ...aliases].find((name) => isIP(name) || !name.includes('.'));
    if (unfit)
      throw new ProblemError(400, `Automatic certificates need full domain names, and ${unfit} is not one.`);
    const before = await tx.certificate.findUnique({ where: { siteId: id } });
    const settings = { directory, email, failures: 0, failure: null, detail: null, retryAt: null };
    // Asking the same authority again must not spend its allowance on a certificate that is still good.
    const afresh = (before?.directory !== directory || hasLostKey(before, context.config.secret)) && {
      renewAt: null,
      lease: null,
      leaseUntil: null,
    };
    await tx.certificate.upsert({
      where: { siteId: id },
      create: { siteId: id, ...settings },
      update: { ...settings, ...afresh, offeredAt: null },
    });
    return { directory, email, acceptedTerms: true };
  });
}

export function removeCertificate(context: ServiceContext, id: string): Promise<ChangedHttps> {
  return change(context, { id, action: 'certificate.remove' }, async (tx, { host }) => {
    await tx.certificate.deleteMany({ where: { siteId: id } });
    return { host };
  });
}
