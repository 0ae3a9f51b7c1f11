import { withoutFields } from '@/lib/cache/http/fields';
import { compileRules } from '@/lib/cache/rules';
import { levelSchema } from '@/lib/contracts/optimizer/step-schemas';
import { atLevel } from '@/lib/contracts/optimizer/steps';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import type { SiteContext } from '@/lib/optimize/site/site-context';
import { ChecksInProgress } from '@/lib/optimize/stages/in-progress';
import { PAGE_HEADERS } from '@/lib/optimize/browser/traffic';
import { storable } from '@/lib/text/sql';
import type { Proxies } from './proxies';
import { runAudit } from './run-audit';

/** Runs the site's oldest waiting audit. The site's lease is held, so one that is marked as running was left by a dead worker. */
export async function runNextAudit(
  current: SiteContext,
  proxies: () => Promise<Proxies>,
  limit: <Result>(
    seconds: number,
    work: (signal: AbortSignal) => Promise<Result>,
  ) => Promise<Result | Unoptimizable | undefined>,
): Promise<boolean> {
  const { db, site } = current;
  const audit = await db.pageAudit.findFirst({
    where: { siteId: site.id, state: { in: ['pending', 'inProgress'] } },
    orderBy: { createdAt: 'asc' },
  });
  if (!audit) return false;
  const update = (data: Parameters<typeof db.pageAudit.updateMany>[0]['data']): Promise<unknown> =>
    db.pageAudit.updateMany({ where: { id: audit.id }, data });
  if (audit.state === 'inProgress')
    return update({ state: 'failed', reason: 'interrupted' }).then(() => true);

  const level = levelSchema.safeParse(audit.level).data;
  const settings = level ? atLevel(site.settings, level) : site.settings;
  const siteContext = current.forSite({ ...site, ...compileRules({ ...site, settings }) });
  let data: Parameters<typeof update>[0] = { state: 'pending' };
  try {
    const work = {
      siteContext,
      proxies: await proxies(),
      checks: new ChecksInProgress(),
    };
    await update({ state: 'inProgress' });
    // Besides the browser checks, it loads the page twice over a throttled network.
    const outcome = await limit(2 * settings.optimizer.timeoutSeconds, (signal) =>
      runAudit({ ...work, signal }, audit.target),
    );
    if (outcome instanceof Unoptimizable)
      data = {
        state: 'failed',
        reason: outcome.reason,
        detail: storable(outcome.detail ?? '').slice(0, 500) || null,
      };
    else if (outcome) {
      const { html, fields } = outcome.preview;
      const others = fields
        .map(([name]) => name.toLowerCase())
        .filter((name) => !PAGE_HEADERS.includes(name));
      data = {
        state: 'completed',
        result: outcome.result,
        html: new Uint8Array(html),
        fields: withoutFields(fields, others),
      };
    }
  } finally {
    await Promise.all([update(data), siteContext.resources.close()]);
  }
  return true;
}
