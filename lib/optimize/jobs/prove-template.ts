import { digest } from '@/lib/cache/cookies';
import type { PlanReport } from '@/lib/contracts/optimization';
import { type CssPlans, makeCssPlans } from '@/lib/optimize/css/make-plan';
import type { Outline, Page, SheetLink } from '@/lib/optimize/html/outline';
import { type CssPlan, type Plan, Unoptimizable } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { Proof, type Verdict } from '@/lib/optimize/verify/proof';
import type { ReadKit } from '@/lib/optimize/css/read-kit';
import type { Workshop } from './workshop';

export interface Subject extends ReadKit {
  page: Page;
  outline: Outline;
}

export type Assets = Map<string, { type: string; bytes: Buffer }>;

/** The outcome for one fingerprint. */
export interface Template {
  plan: Plan;
  /** Set when the plan must not be served. */
  failure?: Unoptimizable;
  report: PlanReport;
  assets: Assets;
  bytesBefore: number;
  bytesAfter: number;
}

interface Tried extends Pick<CssPlans, 'sheets' | 'notes'> {
  css: CssPlan;
  verdict?: Verdict;
}

/** The full sheets would hide any fault in what is inlined, so that is first checked without them. */
async function tryPlans(
  proof: Proof,
  { page, outline }: Subject,
  { sheets, used, critical, notes }: CssPlans,
): Promise<Tried> {
  const withCss = (css: CssPlan): Buffer => rewrite(page.html, outline, { css });
  const alone = (css: CssPlan): Buffer => withCss({ ...css, load: 'never' });
  if (critical) {
    for (const css of [critical, used]) {
      const firstScreen = await proof.check(alone(css), 'first-screen');
      if (!firstScreen.failure)
        return { sheets, notes, css, verdict: await proof.check(withCss(css), 'whole-page') };
      if (css === used) return { sheets, notes, css, verdict: firstScreen };
      notes = [
        ...notes,
        "The first screen's own rules did not draw it, so all the rules that the page uses are inlined.",
      ];
    }
  }
  const loadsByItself = used.load === 'after-load';
  const verdict = await proof.check(loadsByItself ? alone(used) : withCss(used), 'whole-page');
  return {
    sheets,
    notes,
    css: used,
    verdict: loadsByItself && !verdict.failure ? await proof.check(withCss(used), 'whole-page') : verdict,
  };
}

async function tryInBrowser(workshop: Workshop, subject: Subject, signal: AbortSignal): Promise<Tried> {
  const { resources, safelist, site, browsers } = workshop;
  return browsers.use(signal, async (browser, over) => {
    try {
      const proof = await Proof.begin({ browser, resources, signal: over }, subject.page);
      const plans = await makeCssPlans({
        ...subject,
        originals: proof.originals,
        settings: site.settings.css,
        safelist,
      });
      return await tryPlans(proof, subject, plans);
    } catch (error) {
      // Playwright starts its messages with the call that failed.
      const fromBrowser =
        error instanceof Error && /^(?:page|browser|browserContext|cdpSession)\.\w+: /.test(error.message);
      throw fromBrowser ? new Unoptimizable('browser-failed', error.message.split('\n')[0]) : error;
    }
  });
}

function blocksRendering({ media }: SheetLink): boolean {
  return media?.trim().toLowerCase() !== 'print';
}

/** Makes a plan for a page and checks it in the browser. A page with no sheet that can be replaced needs neither. */
export async function proveTemplate(
  workshop: Workshop,
  subject: Subject,
  signal: AbortSignal,
): Promise<Template> {
  const { outline } = subject;
  const untouched: CssPlan = {
    sheets: subject.sheets.map(() => null),
    fallback: '',
    load: 'never',
    loader: '',
  };
  const { css, sheets, notes, verdict }: Tried = subject.sheets.some(({ sheet }) => sheet)
    ? await tryInBrowser(workshop, subject, signal)
    : {
        css: untouched,
        sheets: subject.sheets,
        notes: ['The page links no sheet that can be inlined, so it is served as it is.'],
      };

  const assets: Assets = new Map();
  const keep = (type: string, bytes: Buffer): string => {
    const hash = digest(bytes);
    assets.set(hash, { type, bytes });
    return hash;
  };
  const reported = outline.sheets.map((link, index) => {
    const { sheet, ...why } = sheets[index] ?? { sheet: undefined };
    const inlined = css.sheets[index] ?? undefined;
    const after =
      inlined === undefined
        ? {}
        : { bytesAfter: inlined.length, css: keep('text/css', Buffer.from(inlined)) };
    return {
      link,
      entry: { url: link.url.href, bytesBefore: subject.sheets[index]?.sheet?.bytes ?? 0, ...why, ...after },
    };
  });
  const pictures = ((await verdict?.pictures()) ?? []).map(({ viewport, before, after, difference }) => ({
    viewport,
    before: keep('image/jpeg', before),
    after: keep('image/jpeg', after),
    difference: keep('image/jpeg', difference),
  }));
  const sum = (bytesOf: (one: (typeof reported)[number]) => number): number =>
    reported.reduce((total, one) => total + bytesOf(one), 0);
  const before = ({ link, entry }: (typeof reported)[number]): number =>
    blocksRendering(link) ? entry.bytesBefore : 0;
  return {
    plan: { css },
    failure: verdict?.failure,
    report: { sheets: reported.map(({ entry }) => entry), pictures, notes },
    assets,
    bytesBefore: sum(before),
    bytesAfter: css.fallback.length + sum((one) => one.entry.bytesAfter ?? before(one)),
  };
}
