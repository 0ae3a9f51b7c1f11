import { z } from 'zod';
import { digest } from '@/lib/cache/request/cookies';
import { droppedStepSchema } from '@/lib/contracts/optimizer/optimization';
import type { Step } from '@/lib/contracts/optimizer/steps';
import { place } from '@/lib/optimize/media/place';
import { placementsSchema } from '@/lib/optimize/plan/details';
import type { Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import { Tab } from '@/lib/optimize/verify/render';
import { layoutFault, type Survey, survey } from '@/lib/optimize/verify/survey';
import { type Outcome, refusal, remembering, sift } from './sift';
import type { Subject } from './subject';
import { describeDrop } from './template-report';

/** What is done to the media of the pages that share a layout key. */
const layoutSchema = z.object({ placements: placementsSchema, dropped: z.array(droppedStepSchema) });
export type Layout = z.infer<typeof layoutSchema>;

/** Surveys a page, and keeps those of `steps` under which it measures the same. Throws when its template's plan alone changes it. */
function proveLayout(subject: Subject, plan: Plan, steps: Step[], signal: AbortSignal): Promise<Layout> {
  return subject.workshop.inBrowser(signal, 'generated-images', async (stage) => {
    const tab = await Tab.open(stage, 'desktop');
    const [scene, original] = [await subject.scene(), await subject.survey(tab)];
    const remembered = remembering<Unoptimizable | undefined>();
    let second: Promise<Survey> | undefined;
    const attempt = async (some: Step[], again: boolean): Promise<Outcome> => {
      try {
        const candidate = subject.rewritten(plan, await subject.details(place(scene, original, some)), true);
        const check = async (): Promise<Unoptimizable | undefined> =>
          layoutFault(original, await survey(tab, candidate), () => (second ??= subject.surveyAfresh(tab)));
        return { failure: await remembered(digest(candidate.html), again, check) };
      } catch (error) {
        return { failure: refusal(error) };
      }
    };
    const { failure } = await attempt(steps, false);
    const withoutAny = failure && !failure.step ? (await attempt([], false)).failure : undefined;
    if (withoutAny) throw withoutAny;
    const { passed, dropped } = await sift(steps, attempt);
    return { placements: place(scene, original, passed), dropped: dropped.map(describeDrop) };
  });
}

export async function layoutFor(
  subject: Subject,
  key: { id: string; plan: Plan; steps: Step[] },
  signal: AbortSignal,
): Promise<Layout> {
  const { id, plan, steps } = key;
  const { db, site } = subject.workshop;
  const [row] = await db.pageLayout.updateManyAndReturn({ where: { id }, data: { usedAt: new Date() } });
  const known = layoutSchema.safeParse(row?.layout).data;
  if (known) return known;
  const layout = await proveLayout(subject, plan, steps, signal);
  await db.$executeRaw`
    INSERT INTO page_layout (id, plan_id, layout) SELECT ${id}, id, ${JSON.stringify(layout)}::jsonb FROM page_plan
    WHERE id = ${subject.fingerprint} AND site_id = ${site.id} ON CONFLICT (id) DO UPDATE SET layout = excluded.layout`;
  return layout;
}
