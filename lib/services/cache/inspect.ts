import { deviceClass } from '@/lib/cache/request/devices';
import { invalidFields } from '@/lib/contracts/api/problem';
import {
  INSPECT_PATH,
  type Inspection,
  type InspectRequest,
  cacheDecisionSchema,
} from '@/lib/contracts/cache/inspection';
import { reasonInfo } from '@/lib/contracts/reasons/cache';
import { fieldsByKey } from '@/lib/contracts/settings/schema';
import { withoutInvisible } from '@/lib/contracts/text/typed-text';
import { hostName } from '@/lib/contracts/text/url';
import type { Site as SiteRow } from '@/lib/db/generated/client';
import type { ServiceContext } from '@/lib/services/context';
import { presentJob, stagesOf } from '@/lib/services/optimization/rows';
import { presentUrl } from '@/lib/services/preload/list-urls';
import { askProxy } from '@/lib/services/proxy/ask';
import { globalDefaults, requireSite, settingsOf } from '@/lib/services/site/rows';

/** The target that a browser would send for what was typed or pasted. */
export function targetOf(site: SiteRow, typed: string): string {
  const refuse = (message: string): Error => invalidFields([{ field: 'url', message }]);
  const text = withoutInvisible(typed);
  const hosts = [site.host, ...site.aliases];
  const bareHost = hosts.includes(hostName(text.split(/[/?#]/)[0] ?? ''));
  const full = text.startsWith('/') ? site.url + text : bareHost ? `http://${text}` : text;
  if (!/^https?:\/\//i.test(full) || !URL.canParse(full))
    throw refuse('Enter a full URL, or a path that starts with /.');
  const url = new URL(full);
  const host = hostName(url.host);
  if (!hosts.includes(host)) throw refuse(`This URL is not on this site, ${site.host}.`);
  if (host !== site.host && site.aliasMode === 'redirect')
    throw refuse(`${host} is an alias that redirects to ${site.url}. Inspect the page there.`);
  if (url.pathname.startsWith('/_warmfront/'))
    throw refuse('Warmfront answers paths under /_warmfront/ itself, and keeps no copies of them.');
  return url.pathname + url.search;
}

/** Asks a running proxy what it would do with a request, and adds what preload and the optimiser know of the page. */
export async function inspectUrl(
  context: ServiceContext,
  siteId: string,
  request: InspectRequest,
): Promise<Inspection> {
  const { db } = context;
  const site = await requireSite(context, request.fetch ? 'operate' : 'view', siteId);
  const { device, cookies, segment, fetch, proxy } = request;
  const asked = targetOf(site, request.url);
  const verdict = await askProxy(context, {
    path: INSPECT_PATH,
    message: { siteId, target: asked, device, cookie: cookies, segment, fetch },
    answer: cacheDecisionSchema,
    proxy,
  });

  const target = verdict.key?.target ?? asked;
  const jobDevice = deviceClass(settingsOf(site, await globalDefaults(db)).cache.devices, device) ?? 'all';
  const [preload, job] = await Promise.all([
    db.preloadUrl.findUnique({ where: { siteId_target: { siteId, target } } }),
    db.optimizationJob.findFirst({ where: { siteId, target, device: jobDevice }, include: { plan: true } }),
  ]);
  const { rule, outcome, reason } = verdict;
  return {
    ...verdict,
    url: site.url + asked,
    cached: outcome === 'hit' || outcome === 'grace',
    text: reasonInfo(reason)?.text ?? reason,
    rule: rule && {
      ...rule,
      label: fieldsByKey.get(rule.setting)?.label ?? rule.setting,
    },
    preload: preload && presentUrl(preload),
    job: job && presentJob(job, await stagesOf(db, site)),
  };
}
