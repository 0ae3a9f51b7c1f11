import { z } from 'zod';
import { type CssPlans, makeCssPlans } from '@/lib/optimize/css/make-plan';
import { inlineNonce } from '@/lib/optimize/html/csp';
import { type CssPlan, Unoptimizable } from '@/lib/optimize/plan/plan';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { compareStyles } from '@/lib/optimize/browser/in-page/styles';
import { VIEWPORTS, type Visit } from '@/lib/optimize/browser/tab';
import type { PageUsage } from '@/lib/optimize/verify/usage';
import type { CandidatePlan } from './build-plan';

const MAX_STYLESHEETS_AT_FAULT = 5;
const CONDITIONS = [
  { viewport: VIEWPORTS.phone.viewport, colorScheme: 'dark' },
  { viewport: VIEWPORTS.desktop.viewport, colorScheme: 'light' },
] as const;

const differenceSchema = z.object({ index: z.int(), detail: z.string() }).nullable();
type Difference = NonNullable<z.infer<typeof differenceSchema>>;

/** The first way in which the open page is styled differently under this CSS, and the place of the stylesheet at fault. */
async function differenceUnder(
  { page }: Visit,
  { outline }: PageContext,
  { sheets }: CssPlan,
  aboveFoldOnly: boolean,
): Promise<Difference | undefined> {
  if (sheets.every((css) => css === null)) return undefined;
  const replacements = outline.stylesheets.map(({ element, url }, index) => {
    const css = sheets[index] ?? null;
    // A browser reads each line break as one character.
    const source = element.name === 'link' ? url.href : (element.text ?? '').replaceAll('\r\n', '\n').length;
    return { source: css === null ? '' : source, css: css ?? '' };
  });
  const swap = { replacements, nonce: inlineNonce(outline.policies, 'style'), aboveFoldOnly };
  for (const { viewport, colorScheme } of CONDITIONS) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme: aboveFoldOnly ? 'light' : colorScheme });
    // The page's scripts answer the change first, as they would before any visitor saw it.
    await page.evaluate(() => new Promise(requestAnimationFrame));
    const difference = differenceSchema.parse(await page.evaluate(compareStyles, swap));
    if (difference) return difference;
  }
  return undefined;
}

/** Checks a plan's CSS in the open original. A stylesheet whose used CSS styles the page differently stays as it is. */
export async function checkedCss(
  visit: Visit,
  pageContext: PageContext,
  originals: PageUsage[],
  candidate: CandidatePlan,
): Promise<CandidatePlan> {
  const { outline, manifest, siteContext } = pageContext;
  const { safelist, site } = siteContext;
  const under = (css: CssPlans, chosen: CssPlan): CandidatePlan => ({
    ...candidate,
    css,
    plan: { ...candidate.plan, css: chosen },
  });
  let { css } = candidate;
  if (!css) return candidate;
  for (let atFault = 0; ; atFault++) {
    if (css.critical && !(await differenceUnder(visit, pageContext, css.critical, true)))
      return under(css, css.critical);
    const difference = await differenceUnder(visit, pageContext, css.used, false);
    const note =
      'The critical CSS did not style the page correctly above the fold, so all the rules that the page uses are inlined.';
    if (!difference) return under(css.critical ? { ...css, notes: [...css.notes, note] } : css, css.used);
    const { index, detail } = difference;
    if (index < 0 || atFault === MAX_STYLESHEETS_AT_FAULT)
      throw Object.assign(new Unoptimizable('looks-different', detail), { step: 'css' });
    const stylesheets: CssPlans['stylesheets'] = css.stylesheets.with(index, { reason: 'differs', detail });
    css = await makeCssPlans({
      outline,
      manifest,
      stylesheets,
      originals,
      settings: site.settings.css,
      safelist,
    });
  }
}
