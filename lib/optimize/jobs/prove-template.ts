import { digest } from '@/lib/cache/request/cookies';
import type { Step } from '@/lib/contracts/optimizer/steps';
import type { CssPlans } from '@/lib/optimize/css/make-plan';
import { LAYOUT_STEPS, place } from '@/lib/optimize/media/place';
import type { Details } from '@/lib/optimize/plan/details';
import { type CssPlan, EMPTY_PLAN, type Plan, type Unoptimizable } from '@/lib/optimize/plan/plan';
import { Proof, type Scope, type Verdict } from '@/lib/optimize/verify/proof';
import { type DrawnPlan, drawPlan } from './draw-plan';
import { refusal, remembering, sift } from './sift';
import type { Subject } from './subject';
import { describeTemplate, type Template, type Trial } from './template-report';

/** These change pixels by design, so only the layout's survey can judge them. */
const NOT_PICTURED: Step[] = ['imageSizes', 'placeholders'];

/** Tries sets of steps on one page, against the pictures of its original. */
class Trials {
  readonly #remembered = remembering<Verdict>();

  constructor(
    private readonly subject: Subject,
    private readonly proof: Proof,
  ) {}

  async attempt(steps: Step[], again: boolean): Promise<Trial> {
    let trial: Trial = {};
    try {
      const drawn = await drawPlan(this.subject, this.proof.originals, steps);
      trial = { drawn, css: drawn.css?.used, notes: drawn.css?.notes };
      return await this.#judge(drawn, await this.#details(steps), again);
    } catch (error) {
      return { ...trial, failure: refusal(error) };
    }
  }

  async #details(steps: Step[]): Promise<Details | undefined> {
    const { subject, proof } = this;
    const pictured = steps.filter((step) => LAYOUT_STEPS.includes(step) && !NOT_PICTURED.includes(step));
    if (pictured.length === 0) return undefined;
    return subject.details(place(await subject.scene(), await subject.survey(proof.desktop), pictured));
  }

  async #judge(drawn: DrawnPlan, details: Details | undefined, again: boolean): Promise<Trial> {
    const check = async (plan: Plan, scope: Scope, own?: Details): Promise<Verdict | undefined> => {
      const { html } = this.subject.rewritten(plan, own);
      if (html.equals(this.subject.page.html)) return undefined;
      return this.#remembered(`${scope} ${digest(html)}`, again, () => this.proof.check(html, scope));
    };
    // What the page's policy forbids is found before anything is rendered.
    this.subject.rewritten({ ...drawn.plan, css: drawn.css?.used }, details);
    const alone = (css: CssPlan, scope: Scope): Promise<Verdict | undefined> =>
      check({ ...EMPTY_PLAN, css: { ...css, load: 'never' } }, scope);
    const { css, notes, verdict: inlined } = drawn.css ? await chooseCss(drawn.css, alone) : ({} as Trial);
    let verdict = inlined?.failure ? inlined : await check({ ...drawn.plan, css }, 'whole-page', details);
    // No interaction is made in a proof, so the copies of the full sheets would never be seen.
    if (!verdict?.failure && css?.load === 'on-interaction' && Object.keys(drawn.sheetBytes).length > 0) {
      const loaded = await check({ ...drawn.plan, css: undefined }, 'whole-page', details);
      if (loaded?.failure) verdict = loaded;
    }
    return { drawn, css, notes, verdict, failure: verdict?.failure };
  }
}

/** Full sheets that load by themselves would hide any fault in what is inlined, so that is first checked without them. */
async function chooseCss(
  { used, critical, notes }: CssPlans,
  alone: (css: CssPlan, scope: Scope) => Promise<Verdict | undefined>,
): Promise<Trial> {
  if (!critical)
    return {
      css: used,
      notes,
      verdict: used.load === 'after-load' ? await alone(used, 'whole-page') : undefined,
    };
  if (!(await alone(critical, 'first-screen'))?.failure) return { css: critical, notes };
  const note =
    "The first screen's own rules did not draw it, so all the rules that the page uses are inlined.";
  return { css: used, notes: [...notes, note], verdict: await alone(used, 'first-screen') };
}

/** Makes a template's plan of the steps that pass in the browser. With CSS alone, a page that has no sheet to replace needs none. */
export async function proveTemplate(subject: Subject, signal: AbortSignal): Promise<Template> {
  const { workshop, page, sheets } = subject;
  const { steps } = workshop;
  if (steps.every((step) => step === 'css') && !sheets.some(({ sheet }) => sheet))
    return describeTemplate(
      subject,
      { notes: ['The page links no sheet that can be inlined, so it is served as it is.'] },
      [],
    );

  // First, because the browser may load another site's image only once that is being copied.
  await subject.scene();
  return workshop.inBrowser(signal, 'original-images', async (stage) => {
    const trials = new Trials(subject, await Proof.begin(stage, page));
    let best: Trial | undefined;
    const { dropped } = await sift(steps, async (some, again) => {
      const trial = await trials.attempt(some, again);
      if (!trial.failure) best = trial;
      return trial;
    });
    const failure: Unoptimizable | undefined = best ? undefined : dropped[0]?.failure;
    return describeTemplate(subject, best ?? { ...dropped[0], failure }, best ? dropped : []);
  });
}
