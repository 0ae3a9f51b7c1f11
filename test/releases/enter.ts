import { environmentIssuer } from '@/lib/auth/api-token';
import { newTokenSchema } from '@/lib/contracts/access/token';
import { newUserSchema } from '@/lib/contracts/access/user';
import { newScheduleSchema } from '@/lib/contracts/jobs/scheduler';
import { targetInputSchema } from '@/lib/contracts/sites/downstream';
import { newSiteSchema } from '@/lib/contracts/sites/site';
import { seal } from '@/lib/runtime/secrets/secrets';
import type { ServiceContext } from '@/lib/services/context';
import { createTarget } from '@/lib/services/downstream/create';
import { uploadCertificate } from '@/lib/services/https/change';
import { overruleVerdict } from '@/lib/services/key-check/overrule';
import { pausePreload } from '@/lib/services/preload/control';
import { addOwnUrls } from '@/lib/services/preload/own-list';
import { createSchedule } from '@/lib/services/scheduler/create';
import { updateSettings } from '@/lib/services/settings/update';
import { updateDefaults } from '@/lib/services/settings/update-defaults';
import { createSite } from '@/lib/services/site/create';
import { createToken } from '@/lib/services/token/create';
import { createUser } from '@/lib/services/user/create';
import { makeCertificate } from '@/test/support/certificates';
import { ADMIN, SETTINGS, SHOP } from './known';

/** Enters one of everything that an operator can, through the services behind the API. */
export async function enterEverything(base: Omit<ServiceContext, 'caller'>, origin: string) {
  const context: ServiceContext = {
    ...base,
    caller: { name: 'API token', role: 'admin', issuer: environmentIssuer(base.config) },
  };
  const { id: siteId } = await createSite(
    context,
    newSiteSchema.parse({
      ...{ name: SHOP.name, url: SHOP.url, origin: origin.replace('//', `//${SHOP.credentials}@`) },
      ...{ preset: 'woocommerce', group: 'Shops', aliases: ['www.shop.test'] },
    }),
  );
  await updateSettings(context, siteId, SETTINGS);
  await updateDefaults(context, { cache: { graceSeconds: 1234 } });
  const admin = await createUser(context, newUserSchema.parse({ ...ADMIN, role: 'admin' }));
  await createUser(
    context,
    newUserSchema.parse({ email: 'invited@example.test', sites: { [siteId]: 'editor' } }),
  );
  const asAdmin: ServiceContext = { ...base, caller: { name: ADMIN.email, role: 'admin', userId: admin.id } };
  const tokens = [];
  for (const maker of [context, asAdmin])
    tokens.push(
      (await createToken(maker, newTokenSchema.parse({ name: 'Deploy', role: 'editor', siteId }))).token,
    );
  await createSchedule(
    context,
    newScheduleSchema.parse({ action: 'full-preload', when: '03:00', timeZone: 'Asia/Tokyo', siteId }),
  );
  await createTarget(
    context,
    siteId,
    targetInputSchema.parse({ kind: 'varnish', address: origin, secret: 'a-downstream-secret' }),
  );
  await addOwnUrls(
    context,
    siteId,
    (async function* () {
      yield Buffer.from('/listed\n/private/\n');
    })(),
  );
  await pausePreload(context, siteId);
  const { cert, key } = makeCertificate('shop.test', ['shop.test'], { days: 3650 });
  await uploadCertificate(context, siteId, { certificate: cert, key });
  // Only an order makes an account, and that needs an authority.
  await base.db.acmeAccount.create({
    data: {
      directory: 'https://acme.test/directory',
      email: ADMIN.email,
      sealedKey: seal(base.config.secret, key),
    },
  });
  // Only the key checks make a verdict, and that needs visitors.
  const cookie = { kind: 'cookie', name: 'shop_money' } as const;
  await base.db.keyVerdict.create({
    data: { siteId, ...cookie, effect: 'vary', source: 'visitors', places: ['.price'], pages: ['/shop/'] },
  });
  await overruleVerdict(context, siteId, cookie, 'bypass');
  return { context, siteId, tokens };
}
