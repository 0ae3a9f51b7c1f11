import { z } from 'zod';
import { droppedStepSchema } from '@/lib/contracts/optimizer/optimization';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { addressOf } from '@/lib/optimize/html/addresses';
import { LAYOUT_STEPS, layoutKey, place } from '@/lib/optimize/media/place';
import { imageEdits, withoutSizes } from '@/lib/optimize/media/sizing';
import { placementsSchema } from '@/lib/optimize/plan/details';
import { EMPTY_PLAN, type Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { measureLayout, resizedBy } from '@/lib/optimize/verify/measure-layout';
import { Tab } from '@/lib/optimize/browser/tab';
import { describeDrop, withPossibleSteps } from './dropping';
import type { JobContext } from './in-progress';

/** What is done to the media of the pages that share a layout key. */
const layoutSchema = z.object({
  placements: placementsSchema,
  /** The images that the page loaded. Those that its stylesheets name are converted too. */
  loaded: z.array(z.string()),
  dropped: z.array(droppedStepSchema),
});
export type Layout = z.infer<typeof layoutSchema>;

const NO_LAYOUT: Layout = { placements: {}, loaded: [], dropped: [] };
const MAX_LOADED = 500;

/** Measures a page, and then tries the new sizes on its images in place. An image that they would resize goes without. */
async function measure(
  pageContext: PageContext,
  enabled: OptimizerStep[],
  signal: AbortSignal,
): Promise<Layout> {
  // First, because the browser may load another site's image only once that is being copied.
  const pageMedia = await pageContext.pageMedia();
  return pageContext.siteContext.inBrowser(signal, async (session) =>
    (await Tab.open(session, 'desktop')).visit(pageContext.marked(), async (visit) => {
      const measurement = await measureLayout(visit, enabled.includes('lazySections'));
      const { result: placements, dropped } = await withPossibleSteps(enabled, (steps) => {
        const placed = place(pageMedia, measurement, steps);
        pageContext.rewritten(EMPTY_PLAN, { shape: '', placements: placed, images: {} });
        return placed;
      });
      const resized = await resizedBy(visit, imageEdits(pageMedia, placements), measurement);
      const images = visit.traffic.requested.filter(({ type, loaded }) => loaded && type === 'image');
      return {
        placements: withoutSizes(placements, resized),
        loaded: [...new Set(images.map(({ url }) => addressOf(url, pageContext.page.url)))].slice(
          0,
          MAX_LOADED,
        ),
        dropped: dropped.map(describeDrop),
      };
    }),
  );
}

/** The page's layout. Without `work` it is only looked up, and with `givenUp` it is recorded as having failed for that reason. */
export async function layoutFor(
  pageContext: PageContext,
  work?: JobContext,
  givenUp?: Unoptimizable,
): Promise<Layout | undefined> {
  const { db, site, steps: all } = pageContext.siteContext;
  const steps = all.filter((step) => LAYOUT_STEPS.includes(step));
  if (steps.length === 0) return NO_LAYOUT;
  const id = layoutKey(await pageContext.pageMedia(), pageContext.fingerprint, steps);
  const load = async (): Promise<Layout | undefined> => {
    const [row] = await db.pageLayout.updateManyAndReturn({ where: { id }, data: { usedAt: new Date() } });
    return layoutSchema.safeParse(row?.layout).data;
  };
  if (!work) return load();
  return work.checks.share(id, async () => {
    const known = await load();
    if (known) return known;
    const layout = givenUp
      ? { ...NO_LAYOUT, dropped: steps.map((step) => describeDrop({ step, failure: givenUp })) }
      : await measure(pageContext, steps, work.signal);
    await db.$executeRaw`
      INSERT INTO page_layout (id, plan_id, layout) SELECT ${id}, id, ${JSON.stringify(layout)}::jsonb FROM page_plan
      WHERE id = ${pageContext.fingerprint} AND site_id = ${site.id} ON CONFLICT (id) DO UPDATE SET layout = excluded.layout`;
    return layout;
  });
}
