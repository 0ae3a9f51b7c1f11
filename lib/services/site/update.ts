import { readAuthorities } from '@/lib/certificates/pem';
import type { ChangedSite, SiteChange } from '@/lib/contracts/sites/site';
import { seal, unseal } from '@/lib/runtime/secrets/secrets';
import { commitChange, purgeEverything } from '@/lib/services/change';
import { audit, type ServiceContext } from '@/lib/services/context';
import { claimHosts } from './hosts';
import { presentSite, requireSite } from './rows';

/** A given `origin` replaces the credentials too, so that they are never sent to another server. */
export async function updateSite(
  context: ServiceContext,
  id: string,
  change: SiteChange,
): Promise<ChangedSite> {
  const { secret } = context.config;
  const { result, confirmation } = await commitChange(context, async ({ tx, position, purge }) => {
    const before = await requireSite(context, 'administer', id, tx);
    const { name = before.name, url = before.url, preset = before.preset } = change;
    const { group, aliasMode, originServerName = before.originServerName } = change;
    const originCa = change.originCa === undefined ? before.originCa : readAuthorities(change.originCa);
    const origin = change.origin?.address ?? before.origin;
    const credentials = change.origin?.credentials;
    const credentialsChanged =
      change.origin !== undefined &&
      credentials !== (before.originAuth ? (unseal(secret, before.originAuth) ?? '') : undefined);
    const site = await tx.site.update({
      where: { id },
      data: {
        name,
        url,
        ...(await claimHosts(tx, { id, url, aliases: change.aliases ?? before.aliases })),
        aliasMode,
        group,
        origin,
        originServerName,
        originCa,
        ...(credentialsChanged && { originAuth: credentials ? seal(secret, credentials) : null }),
        preset,
        revision: position,
      },
    });
    // Another server name can lead to another server.
    const moved = origin !== before.origin || originServerName !== before.originServerName;
    if (url !== before.url || moved || preset !== before.preset || credentialsChanged) {
      await purge(purgeEverything(id), 'site changed');
    }
    const detail = {
      name,
      url,
      origin,
      preset,
      credentialsChanged,
      originServerName,
      originCaChanged: originCa !== before.originCa,
      group,
      aliases: change.aliases,
      aliasMode,
    };
    await audit(tx, context, { action: 'site.update', siteId: id, detail });
    return site;
  });
  return { ...presentSite(result, context), confirmation };
}
