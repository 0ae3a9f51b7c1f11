import { digest } from '@/lib/cache/cookies';
import type { FailureReason } from '@/lib/contracts/optimization-reasons';
import type { Database } from '@/lib/db/client';
import { Prisma } from '@/lib/db/generated/client';
import { type Plan, planSchema, Unoptimizable } from '@/lib/optimize/plan/plan';
import { storable } from '@/lib/preload/table';
import type { Template } from './prove-template';

/** Plans in the database. Their CSS is kept as assets, once for each content, however many plans use it. */

export type Known = { plan: Plan } | { plan?: undefined; failure: Unoptimizable; rejections: number };

function mapSheets({ css }: Plan, change: (text: string) => string): Plan {
  return { css: { ...css, sheets: css.sheets.map((text) => (text === null ? null : change(text))) } };
}

export async function loadTemplate(db: Database, id: string): Promise<Known | undefined> {
  const [row] = await db.pagePlan.updateManyAndReturn({
    where: { id },
    data: { usedAt: new Date() },
    select: { plan: true, reason: true, detail: true, rejections: true },
  });
  if (!row) return undefined;
  if (row.reason)
    return {
      failure: new Unoptimizable(row.reason as FailureReason, row.detail ?? undefined),
      rejections: row.rejections,
    };
  const stored = planSchema.safeParse(row.plan).data;
  if (!stored) return undefined;
  const hashes = stored.css.sheets.filter((hash) => hash !== null);
  const assets = await db.asset.findMany({ where: { hash: { in: hashes } } });
  const texts = new Map(assets.map(({ hash, bytes }) => [hash, Buffer.from(bytes).toString()]));
  return hashes.every((hash) => texts.has(hash))
    ? { plan: mapSheets(stored, (hash) => texts.get(hash) ?? '') }
    : undefined;
}

export async function saveTemplate(
  db: Database,
  key: { id: string; siteId: string; target: string },
  template: Template,
): Promise<Known> {
  const { plan, failure, report, assets, bytesBefore, bytesAfter } = template;
  for (const [hash, { type, bytes }] of assets) {
    await db.$executeRaw`INSERT INTO asset (hash, type, bytes) VALUES (${hash}, ${type}, ${bytes})
      ON CONFLICT (hash) DO UPDATE SET saved_at = now()`;
  }
  const data = {
    target: key.target,
    plan: failure ? Prisma.DbNull : mapSheets(plan, digest),
    reason: failure?.reason ?? null,
    detail: failure?.detail === undefined ? null : storable(failure.detail),
    report: {
      ...report,
      sheets: report.sheets.map((sheet) => ({
        ...sheet,
        detail: sheet.detail && storable(sheet.detail),
      })),
    },
    assets: [...assets.keys()],
    ...{ bytesBefore, bytesAfter, usedAt: new Date() },
  };
  const { rejections } = await db.pagePlan.upsert({
    where: { id: key.id },
    create: { ...key, ...data, rejections: failure ? 1 : 0 },
    update: { ...data, rejections: failure ? { increment: 1 } : 0 },
    select: { rejections: true },
  });
  return failure ? { failure, rejections } : { plan };
}
