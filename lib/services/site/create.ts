import { randomInt } from 'node:crypto';
import { readAuthorities } from '@/lib/certificates/pem';
import type { CreatedSite, NewSite } from '@/lib/contracts/sites/site';
import { seal } from '@/lib/runtime/secrets/secrets';
import { commitChange } from '@/lib/services/change';
import { audit, authorize, type ServiceContext } from '@/lib/services/context';
import { testOrigin } from '@/lib/services/origin/test';
import { newPurgeToken } from '@/lib/services/purge/token';
import { patched } from '@/lib/services/settings/apply';
import { claimHosts } from './hosts';
import { presentSite } from './rows';

// No vowels, so an ID spells no word and cannot be taken for a flag's prefix or a page such as /sites/new.
const ID_ALPHABET = 'bcdfghjkmnpqrstvwxz23456789';

function newSiteId(): string {
  return Array.from({ length: 10 }, () => ID_ALPHABET[randomInt(ID_ALPHABET.length)]).join('');
}

/** The site is added whatever the origin test finds: an origin may well be set up afterwards. */
export async function createSite(context: ServiceContext, input: NewSite): Promise<CreatedSite> {
  authorize(context, 'administer');
  const { name, url, origin, preset, group, aliases, aliasMode, originServerName } = input;
  const originCa = readAuthorities(input.originCa ?? null);
  const settings = patched({}, input.settings ?? {});
  const { secret } = context.config;
  // First, so that the response follows the commit at once and a script can change settings before preload begins.
  const originTest = await testOrigin(context, input);
  const { result, confirmation } = await commitChange(context, async ({ tx, position }) => {
    const site = await tx.site.create({
      data: {
        id: newSiteId(),
        name,
        url,
        ...(await claimHosts(tx, { url, aliases })),
        aliasMode,
        group,
        origin: origin.address,
        originAuth: origin.credentials && seal(secret, origin.credentials),
        originServerName,
        originCa,
        purgeToken: seal(secret, newPurgeToken()),
        preset,
        settings,
        revision: position,
      },
    });
    const detail = {
      name,
      url,
      origin: origin.address,
      originServerName,
      preset,
      group,
      aliases,
      aliasMode,
      settings: input.settings && settings,
    };
    await audit(tx, context, { action: 'site.create', siteId: site.id, detail });
    return site;
  });
  return { ...presentSite(result, context), confirmation, originTest };
}
