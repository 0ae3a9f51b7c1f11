import { digest } from '@/lib/cache/digest';
import { type PlanReport, planReportSchema } from '@/lib/contracts/optimizer/optimization';
import type { FailureReason } from '@/lib/contracts/reasons/optimizer';
import type { Database } from '@/lib/db/client';
import { Prisma } from '@/lib/db/generated/client';
import { urlOf } from '@/lib/optimize/html/addresses';
import { type Plan, planSchema, Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import type { Verdict } from '@/lib/optimize/verify/comparison';
import { storable, storableJson } from '@/lib/text/sql';
import { describeDrop, type Drop } from './dropping';
import { type Assets, picturesOf, type TemplateResult } from './template-report';

/** Plans in the database. Their CSS is kept as assets, once for each content, however many plans use it. */

export type StoredTemplate =
  { plan: Plan; report: PlanReport } | { plan?: undefined; failure: Unoptimizable; rejections: number };

function mapStylesheets(plan: Plan, change: (text: string) => string): Plan {
  const { css } = plan;
  return {
    ...plan,
    css: css && { ...css, sheets: css.sheets.map((text) => (text === null ? null : change(text))) },
  };
}

/** The fingerprint covers stylesheets and scripts, but not the fonts that the stylesheets name. */
async function isCurrent(
  { siteContext, outline }: PageContext,
  { sources, generated }: Plan,
): Promise<boolean> {
  for (const [address, content] of Object.entries(sources))
    if (digest((await siteContext.resources.fetch(urlOf(address, outline.url))).body) !== content)
      return false;
  return siteContext.files.keep(generated);
}

export async function loadTemplate(pageContext: PageContext): Promise<StoredTemplate | undefined> {
  const { db } = pageContext.siteContext;
  const [row] = await db.pagePlan.updateManyAndReturn({
    where: { id: pageContext.fingerprint },
    data: { usedAt: new Date() },
    select: { plan: true, report: true, reason: true, detail: true, rejections: true },
  });
  if (!row) return undefined;
  if (row.reason)
    return {
      failure: new Unoptimizable(row.reason as FailureReason, row.detail ?? undefined),
      rejections: row.rejections,
    };
  const stored = planSchema.safeParse(row.plan).data;
  if (!stored || !(await isCurrent(pageContext, stored))) return undefined;
  const hashes = stored.css?.sheets.filter((hash) => hash !== null) ?? [];
  const assets = await db.asset.findMany({ where: { hash: { in: hashes } } });
  const texts = new Map(assets.map(({ hash, bytes }) => [hash, Buffer.from(bytes).toString()]));
  return hashes.every((hash) => texts.has(hash))
    ? {
        plan: mapStylesheets(stored, (hash) => texts.get(hash) ?? ''),
        report: planReportSchema.parse(row.report),
      }
    : undefined;
}

async function saveAssets(db: Database, assets: Assets): Promise<void> {
  for (const [hash, { type, bytes }] of assets) {
    await db.$executeRaw`INSERT INTO asset (hash, type, bytes) VALUES (${hash}, ${type}, ${bytes})
      ON CONFLICT (hash) DO UPDATE SET saved_at = now()`;
  }
}

/** Keeps the screenshots of a later stage's failure with the template, where the operator finds the others. The first such failure stays. */
export async function addDropToTemplate(
  { siteContext: { db }, fingerprint }: PageContext,
  drop: Drop,
  verdicts: Verdict[],
): Promise<void> {
  const assets: Assets = new Map();
  const entry = storableJson([{ ...describeDrop(drop), pictures: await picturesOf(assets, verdicts) }]);
  await saveAssets(db, assets);
  await db.$executeRaw`
    UPDATE page_plan SET assets = assets || ${[...assets.keys()]}::text[],
      report = jsonb_set(report, '{dropped}', (report->'dropped') || ${entry}::jsonb)
    WHERE id = ${fingerprint} AND NOT report->'dropped' @> ${JSON.stringify([{ step: drop.step }])}::jsonb`;
}

export async function saveTemplate(
  { siteContext, fingerprint: id, page }: PageContext,
  template: TemplateResult,
): Promise<StoredTemplate> {
  const { db, site } = siteContext;
  const { plan, failure, report, assets, bytesBefore, bytesAfter } = template;
  await saveAssets(db, assets);
  const data = {
    target: page.url.pathname + page.url.search,
    // Names come from the page's own scripts, and PostgreSQL refuses some characters.
    plan: failure
      ? Prisma.DbNull
      : (JSON.parse(storableJson(mapStylesheets(plan, digest))) as Prisma.InputJsonObject),
    reason: failure?.reason ?? null,
    detail: failure?.detail === undefined ? null : storable(failure.detail),
    report,
    assets: [...assets.keys()],
    ...{ bytesBefore, bytesAfter, usedAt: new Date() },
  };
  const { rejections } = await db.pagePlan.upsert({
    where: { id },
    create: { id, siteId: site.id, ...data, rejections: failure ? 1 : 0 },
    update: { ...data, rejections: failure ? { increment: 1 } : 0, layouts: { deleteMany: {} } },
    select: { rejections: true },
  });
  return failure ? { failure, rejections } : { plan, report };
}
