import { z } from 'zod';
import { digest } from '@/lib/cache/digest';
import { droppedStepSchema, scriptReportSchema } from '@/lib/contracts/optimizer/optimization';
import { runnerNonce } from '@/lib/optimize/html/csp';
import { type PageDetails, type ScriptPlan, scriptPlanSchema } from '@/lib/optimize/plan/details';
import { type Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import { scriptFingerprintOf } from '@/lib/optimize/plan/script-fingerprint';
import { scriptsOf } from '@/lib/optimize/plan/script-list';
import { addWords, mentions } from '@/lib/optimize/plan/selector-names';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { storableJson } from '@/lib/text/sql';
import { describeDrop } from './dropping';
import type { JobContext } from './in-progress';
import { checkScripts } from './script-check';
import { addDropToTemplate } from './templates';

const verdictSchema = z.object({
  plan: scriptPlanSchema.optional(),
  report: scriptReportSchema.optional(),
  dropped: z.array(droppedStepSchema),
});

type ScriptVerdict = z.infer<typeof verdictSchema>;

export interface PageScripts extends Omit<ScriptVerdict, 'plan'> {
  /** The ID of the stored verdict. */
  id?: string;
  plan?: PageDetails['scripts'];
}

/** The page under its earlier stages, on top of which its scripts are checked. */
export interface EarlierStages {
  plan: Plan;
  details: PageDetails;
}

const dropped = (failure: Unoptimizable): ScriptVerdict => ({
  dropped: [describeDrop({ step: 'scripts', failure })],
});

/**
 * The same code does other things to other markup. So pages share a verdict when they also have, in the same
 * order, the same classes, IDs and data attributes among those that the code mentions.
 */
async function verdictId({ outline, siteContext }: PageContext, shape: string): Promise<string> {
  const { site, settingsKey, resources } = siteContext;
  const own = outline.scripts.filter(({ host }) => host === outline.url.host);
  const files = await Promise.all(own.map(async (url) => (await resources.fetch(url)).body));
  const contents = files.map((body) => digest(body));
  const words = siteContext.remembered(`words ${digest(contents.join())}`, () => {
    const found = new Set<string>();
    for (const body of files) addWords(found, body.toString());
    return found;
  });
  const names = new Set<string>();
  for (const { name, attributes } of outline.elements.filter(
    (one) => !/^(?:link|script|style|meta)$/.test(one.name),
  )) {
    const data = Object.keys(attributes).filter((attribute) => attribute.startsWith('data-'));
    for (const one of [...`${attributes.class ?? ''} ${attributes.id ?? ''}`.split(/\s+/), ...data])
      names.add(one);
    if (name.includes('-')) names.add(name);
  }
  const used = [...names].filter(
    (name) =>
      name && (name.startsWith('data-') || mentions(words, name) || mentions(outline.scriptWords, name)),
  );
  return digest(JSON.stringify([site.id, settingsKey, shape, contents, used]));
}

async function check(
  pageContext: PageContext,
  { plan, details }: EarlierStages,
  signal: AbortSignal,
): Promise<ScriptVerdict> {
  const candidateFor = (scripts: ScriptPlan): Buffer =>
    pageContext.rewritten(plan, { ...details, scripts: { ...scripts, shape: '' } }, true).html;
  const { plan: passed, needed, refused, verdicts } = await checkScripts(pageContext, candidateFor, signal);
  if (passed) return { plan: passed, report: { loading: passed.loading, needed, refused }, dropped: [] };
  const { reason = 'needs-scripts', detail } = refused.at(-1) ?? {};
  const failure = new Unoptimizable(reason, detail);
  await addDropToTemplate(pageContext, { step: 'scripts', failure }, verdicts);
  return dropped(failure);
}

/** How the page's scripts load. Without `work` that is only looked up, and with `givenUp` it is recorded as having failed for that reason. */
export async function scriptsFor(
  pageContext: PageContext,
  earlier: EarlierStages,
  work?: JobContext,
  givenUp?: Unoptimizable,
): Promise<PageScripts | undefined> {
  const { outline, siteContext } = pageContext;
  const { db, site, steps, rules } = siteContext;
  if (!steps.includes('scripts') || !outline.isDocument || scriptsOf(outline).length === 0)
    return { dropped: [] };
  try {
    runnerNonce(outline.policies);
  } catch (error) {
    if (!(error instanceof Unoptimizable)) throw error;
    return { dropped: dropped(error).dropped };
  }
  const shape = scriptFingerprintOf(outline, rules);
  const id = await verdictId(pageContext, shape);
  const load = async (): Promise<ScriptVerdict | undefined> => {
    const [row] = await db.scriptCheck.updateManyAndReturn({ where: { id }, data: { usedAt: new Date() } });
    return verdictSchema.safeParse(row?.verdict).data;
  };
  const make = async (signal: AbortSignal): Promise<ScriptVerdict> => {
    const made = givenUp ? dropped(givenUp) : await check(pageContext, earlier, signal);
    await db.$executeRaw`INSERT INTO script_check (id, site_id, verdict) VALUES (${id}, ${site.id}, ${storableJson(made)}::jsonb)
      ON CONFLICT (id) DO UPDATE SET verdict = excluded.verdict`;
    return made;
  };
  const verdict = await (work
    ? work.checks.share(id, async () => (await load()) ?? make(work.signal))
    : load());
  return verdict && { ...verdict, id, plan: verdict.plan && { ...verdict.plan, shape } };
}
