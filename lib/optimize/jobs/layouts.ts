import { z } from 'zod';
import { digest } from '@/lib/cache/digest';
import { droppedStepSchema } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { place } from '@/lib/optimize/media/place';
import { placementsSchema } from '@/lib/optimize/plan/details';
import type { Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import { layoutFailure, type LayoutMeasurement, measureLayout } from '@/lib/optimize/verify/measure-layout';
import { Tab } from '@/lib/optimize/verify/render';
import { type AttemptResult, asStepFailure, memoizeChecks, bisect } from './bisect';
import type { PageContext } from './page-context';
import { describeDrop } from './template-report';

/** What is done to the media of the pages that share a layout key. */
const layoutSchema = z.object({ placements: placementsSchema, dropped: z.array(droppedStepSchema) });
export type Layout = z.infer<typeof layoutSchema>;

/** Measures a page's layout, and keeps those of `steps` that leave it the same. Throws when its template's plan alone changes it. */
function checkLayout(
  pageContext: PageContext,
  plan: Plan,
  steps: OptimizerStep[],
  signal: AbortSignal,
): Promise<Layout> {
  return pageContext.siteContext.inBrowser(signal, 'generated-images', async (session) => {
    const tab = await Tab.open(session, 'desktop');
    const [pageMedia, original] = [await pageContext.pageMedia(), await pageContext.measure(tab)];
    const memoized = memoizeChecks<Unoptimizable | undefined>();
    let second: Promise<LayoutMeasurement> | undefined;
    const attempt = async (some: OptimizerStep[], again: boolean): Promise<AttemptResult> => {
      try {
        const candidate = pageContext.rewritten(
          plan,
          await pageContext.details(place(pageMedia, original, some)),
          true,
        );
        const check = async (): Promise<Unoptimizable | undefined> =>
          layoutFailure(
            original,
            await measureLayout(tab, candidate),
            () => (second ??= pageContext.measureAfresh(tab)),
          );
        return { failure: await memoized(digest(candidate.html), again, check) };
      } catch (error) {
        return { failure: asStepFailure(error) };
      }
    };
    const { failure } = await attempt(steps, false);
    const withoutAny = failure && !failure.step ? (await attempt([], false)).failure : undefined;
    if (withoutAny) throw withoutAny;
    const { passed, dropped } = await bisect(steps, attempt);
    return { placements: place(pageMedia, original, passed), dropped: dropped.map(describeDrop) };
  });
}

export async function layoutFor(
  pageContext: PageContext,
  key: { id: string; plan: Plan; steps: OptimizerStep[] },
  signal: AbortSignal,
): Promise<Layout> {
  const { id, plan, steps } = key;
  const { db, site } = pageContext.siteContext;
  const [row] = await db.pageLayout.updateManyAndReturn({ where: { id }, data: { usedAt: new Date() } });
  const known = layoutSchema.safeParse(row?.layout).data;
  if (known) return known;
  const layout = await checkLayout(pageContext, plan, steps, signal);
  await db.$executeRaw`
    INSERT INTO page_layout (id, plan_id, layout) SELECT ${id}, id, ${JSON.stringify(layout)}::jsonb FROM page_plan
    WHERE id = ${pageContext.fingerprint} AND site_id = ${site.id} ON CONFLICT (id) DO UPDATE SET layout = excluded.layout`;
  return layout;
}
