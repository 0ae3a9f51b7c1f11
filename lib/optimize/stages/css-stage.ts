import { stepsOf } from '@/lib/contracts/optimizer/stages';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { Comparison, type Verdict } from '@/lib/optimize/verify/comparison';
import { observeAtRest, observeInUse } from '@/lib/optimize/verify/observe';
import { Tab } from '@/lib/optimize/browser/tab';
import { type PageUsage, readUsage } from '@/lib/optimize/verify/usage';
import { buildPlan, type CandidatePlan } from './build-plan';
import { withPossibleSteps } from './dropping';
import { describeTemplate, type TemplateDrop, type TemplateResult } from './template-report';
import { checkedCss } from './used-css';

/** These cannot change what a page shows or does, so they need no check and are never blamed. */
const HARMLESS: OptimizerStep[] = ['hints', 'prefetch', 'fontSwap', 'fontPreload'];
/** When the page differs, each of these is left out in turn, the likeliest cause first. */
const SUSPECTS: OptimizerStep[][] = [
  ['minifyHtml'],
  ['minifyJs'],
  ['css'],
  ['minifyCss', 'fontSubset', 'fontHosting'],
];

/** Whether any step can change this page, or has to know what it uses. */
function needsBrowser({ stylesheets }: PageContext, steps: OptimizerStep[]): boolean {
  const hasStylesheets = stylesheets.some(({ stylesheet }) => stylesheet);
  return steps.some((step) =>
    step === 'css' ? hasStylesheets : step === 'fontPreload' || !HARMLESS.includes(step),
  );
}

/** The template fails as a whole only if no step of any stage is left to apply. */
function resultOf(
  pageContext: PageContext,
  candidate: CandidatePlan,
  verdict: Verdict | undefined,
  dropped: TemplateDrop[],
): Promise<TemplateResult> {
  const [first] = dropped;
  const isEmpty = pageContext.siteContext.steps.every((step) => dropped.some((drop) => drop.step === step));
  return isEmpty && first
    ? describeTemplate(
        pageContext,
        { candidate: first.candidate, verdict: first.verdict, failure: first.failure },
        [],
      )
    : describeTemplate(pageContext, { candidate, verdict }, dropped);
}

/** Makes a template's plan. The used CSS is checked within the loaded original, and then the whole plan in a load of its own. */
export async function checkTemplate(pageContext: PageContext, signal: AbortSignal): Promise<TemplateResult> {
  const { siteContext } = pageContext;
  const enabled = stepsOf('css', siteContext.steps);
  const build = async (
    steps: OptimizerStep[],
    usages: PageUsage[],
    check?: (plan: CandidatePlan) => Promise<CandidatePlan>,
  ): Promise<CandidatePlan> => {
    const built = await buildPlan(pageContext, usages, steps);
    // What the page's policy forbids is found before anything is tried in the page.
    pageContext.rewritten(built.plan);
    return check ? check(built) : built;
  };
  if (!needsBrowser(pageContext, enabled)) {
    const { result, dropped } = await withPossibleSteps(enabled, (steps) => build(steps, []));
    return resultOf(pageContext, result, undefined, dropped);
  }

  return siteContext.inBrowser(signal, async (session) => {
    const tab = await Tab.open(session, 'desktop');
    const page = pageContext.marked();
    const { original, usages, possible } = await tab.visit(page, async (visit) => {
      const observed = { ...(await observeAtRest(visit)), ...(await observeInUse(visit, [])) };
      const read = await readUsage(visit);
      const check = (plan: CandidatePlan): Promise<CandidatePlan> =>
        checkedCss(visit, pageContext, read, plan);
      return {
        original: observed,
        usages: read,
        possible: await withPossibleSteps(enabled, (steps) => build(steps, read, check)),
      };
    });
    const comparison = new Comparison(tab, page, original);
    const check = async ({ plan }: CandidatePlan): Promise<Verdict | undefined> => {
      const risky = {
        ...plan,
        steps: plan.steps.filter((step) => !HARMLESS.includes(step)),
        fontPreloads: [],
      };
      const { html } = pageContext.rewritten(risky, undefined, true);
      return html.equals(page.html) ? undefined : comparison.check(html, 'none');
    };

    const { result: whole, steps, dropped } = possible;
    const first = await check(whole);
    const failure: Unoptimizable | undefined = first?.failure;
    if (!failure) return resultOf(pageContext, whole, first, dropped);
    const suspects = SUSPECTS.map((group) => group.filter((step) => steps.includes(step))).filter(
      ({ length }) => length > 0,
    );
    const without = async (blamed: OptimizerStep[]): Promise<CandidatePlan> => {
      const rest = await build(
        steps.filter((step) => !blamed.includes(step)),
        usages,
      );
      return blamed.includes('css')
        ? rest
        : { ...rest, css: whole.css, plan: { ...rest.plan, css: whole.plan.css } };
    };
    const blame = (blamed: OptimizerStep[]): TemplateDrop[] => [
      ...dropped,
      ...blamed.map((step) => ({ step, failure, verdict: first, candidate: whole })),
    ];
    for (const blamed of suspects.length > 1 ? suspects : []) {
      const candidate = await without(blamed);
      const verdict = await check(candidate);
      if (!verdict?.failure) return resultOf(pageContext, candidate, verdict, blame(blamed));
    }
    return resultOf(pageContext, await without(suspects.flat()), undefined, blame(suspects.flat()));
  });
}
