import { digest } from '@/lib/cache/digest';
import type { OptimizerStep } from '@/lib/contracts/optimizer/steps';
import type { CssPlans } from '@/lib/optimize/css/make-plan';
import { LAYOUT_STEPS, place } from '@/lib/optimize/media/place';
import type { PageDetails } from '@/lib/optimize/plan/details';
import { type CssPlan, EMPTY_PLAN, type Plan, type Unoptimizable } from '@/lib/optimize/plan/plan';
import { BrowserCheck, type CheckResult, type Scope } from '@/lib/optimize/verify/browser-check';
import { asStepFailure, bisect, memoizeChecks } from './bisect';
import { buildPlan, type CandidatePlan } from './build-plan';
import type { PageContext } from './page-context';
import { describeTemplate, type TemplateResult, type Trial } from './template-report';

/** These change pixels by design, so only the layout measurement can check them. */
const NOT_SCREENSHOT_CHECKED: OptimizerStep[] = ['imageSizes', 'placeholders'];

/** Tries sets of steps on one page, against the screenshots of its original. */
class Trials {
  readonly #memoized = memoizeChecks<CheckResult>();

  constructor(
    private readonly pageContext: PageContext,
    private readonly browserCheck: BrowserCheck,
  ) {}

  async attempt(steps: OptimizerStep[], again: boolean): Promise<Trial> {
    let trial: Trial = {};
    try {
      const candidate = await buildPlan(this.pageContext, this.browserCheck.originals, steps);
      trial = { candidate, css: candidate.css?.used, notes: candidate.css?.notes };
      return await this.#judge(candidate, await this.#details(steps), again);
    } catch (error) {
      return { ...trial, failure: asStepFailure(error) };
    }
  }

  async #details(steps: OptimizerStep[]): Promise<PageDetails | undefined> {
    const { pageContext, browserCheck } = this;
    const checkable = steps.filter(
      (step) => LAYOUT_STEPS.includes(step) && !NOT_SCREENSHOT_CHECKED.includes(step),
    );
    if (checkable.length === 0) return undefined;
    return pageContext.details(
      place(await pageContext.pageMedia(), await pageContext.measure(browserCheck.desktop), checkable),
    );
  }

  async #judge(candidate: CandidatePlan, details: PageDetails | undefined, again: boolean): Promise<Trial> {
    const check = async (plan: Plan, scope: Scope, own?: PageDetails): Promise<CheckResult | undefined> => {
      const { html } = this.pageContext.rewritten(plan, own);
      if (html.equals(this.pageContext.page.html)) return undefined;
      return this.#memoized(`${scope} ${digest(html)}`, again, () => this.browserCheck.check(html, scope));
    };
    // What the page's policy forbids is found before anything is rendered.
    this.pageContext.rewritten({ ...candidate.plan, css: candidate.css?.used }, details);
    const alone = (css: CssPlan, scope: Scope): Promise<CheckResult | undefined> =>
      check({ ...EMPTY_PLAN, css: { ...css, load: 'never' } }, scope);
    const {
      css,
      notes,
      verdict: inlined,
    } = candidate.css ? await chooseCss(candidate.css, alone) : ({} as Trial);
    let verdict = inlined?.failure ? inlined : await check({ ...candidate.plan, css }, 'whole-page', details);
    // A browser check does not interact with the page, so the copies of the full stylesheets would never be seen.
    if (
      !verdict?.failure &&
      css?.load === 'on-interaction' &&
      Object.keys(candidate.stylesheetBytes).length > 0
    ) {
      const loaded = await check({ ...candidate.plan, css: undefined }, 'whole-page', details);
      if (loaded?.failure) verdict = loaded;
    }
    return { candidate, css, notes, verdict, failure: verdict?.failure };
  }
}

/** Full stylesheets that load by themselves would hide any fault in what is inlined, so that is first checked without them. */
async function chooseCss(
  { used, critical, notes }: CssPlans,
  alone: (css: CssPlan, scope: Scope) => Promise<CheckResult | undefined>,
): Promise<Trial> {
  if (!critical)
    return {
      css: used,
      notes,
      verdict: used.load === 'after-load' ? await alone(used, 'whole-page') : undefined,
    };
  if (!(await alone(critical, 'above-the-fold'))?.failure) return { css: critical, notes };
  const note =
    'The critical CSS did not render the page correctly above the fold, so all the rules that the page uses are inlined.';
  return { css: used, notes: [...notes, note], verdict: await alone(used, 'above-the-fold') };
}

/** Makes a template's plan of the steps that pass in the browser. With CSS alone, a page that has no stylesheet to replace needs none. */
export async function checkTemplate(pageContext: PageContext, signal: AbortSignal): Promise<TemplateResult> {
  const { siteContext, page, stylesheets } = pageContext;
  const { steps } = siteContext;
  if (steps.every((step) => step === 'css') && !stylesheets.some(({ stylesheet }) => stylesheet))
    return describeTemplate(
      pageContext,
      { notes: ['The page links no stylesheet that can be inlined, so it is served as it is.'] },
      [],
    );

  // First, because the browser may load another site's image only once that is being copied.
  await pageContext.pageMedia();
  return siteContext.inBrowser(signal, 'original-images', async (session) => {
    const trials = new Trials(pageContext, await BrowserCheck.begin(session, page));
    let best: Trial | undefined;
    const { dropped } = await bisect(steps, async (some, again) => {
      const trial = await trials.attempt(some, again);
      if (!trial.failure) best = trial;
      return trial;
    });
    const failure: Unoptimizable | undefined = best ? undefined : dropped[0]?.failure;
    return describeTemplate(pageContext, best ?? { ...dropped[0], failure }, best ? dropped : []);
  });
}
