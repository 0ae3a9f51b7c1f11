import { compileRules } from '@/lib/cache/rules';
import { readAuthorities } from '@/lib/certificates/pem';
import type { OriginFinding, OriginTestRequest } from '@/lib/contracts/sites/site';
import { hostName } from '@/lib/contracts/text/url';
import { unseal } from '@/lib/runtime/secrets/secrets';
import { authorize, type ServiceContext } from '@/lib/services/context';
import { patched } from '@/lib/services/settings/apply';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';
import { examine } from './examine';
import { fetchAsGuest } from './fetch';

/** Tests an origin under the settings that a site has, or would have. Nothing is saved. */
export async function testOrigin(
  context: ServiceContext,
  { siteId, preset, origin, ...request }: OriginTestRequest,
): Promise<OriginFinding> {
  authorize(context, 'administer');
  const url = new URL(request.url);
  const site = siteId === undefined ? undefined : await requireSite(context, 'administer', siteId);
  const sealed = site?.origin === origin.address ? site.originAuth : null;
  const credentials = origin.credentials ?? (sealed ? unseal(context.config.secret, sealed) : undefined);
  const { originServerName = site?.originServerName, originCa = site?.originCa ?? null } = request;
  const server = { ...origin, credentials, originServerName, originCa: readAuthorities(originCa) };

  const layer = patched(site?.settings, request.settings ?? {});
  const defaults = await globalDefaults(context.db);
  return examine(
    (target) => fetchAsGuest(url, server, target),
    url,
    preset,
    (preset, patch = {}) =>
      compileRules({
        host: hostName(url.host),
        preset,
        settings: settingsOf({ preset, settings: patched(layer, patch) }, defaults),
      }),
  );
}
