import { z } from 'zod';
import type { ScriptReport, ViewportName } from '@/lib/contracts/optimizer/optimization';
import type { ScriptLoading } from '@/lib/contracts/optimizer/stages';
import { addressOf } from '@/lib/optimize/html/addresses';
import type { HtmlPage } from '@/lib/optimize/html/outline';
import { scriptsThatChanged, type Writers } from '@/lib/optimize/js/culprits';
import { ScriptGraph } from '@/lib/optimize/js/script-graph';
import { type TurnInputs, turnsOf } from '@/lib/optimize/js/turns';
import type { ScriptPlan } from '@/lib/optimize/plan/details';
import { Unoptimizable } from '@/lib/optimize/plan/plan';
import { type Script, scriptsOf } from '@/lib/optimize/plan/script-list';
import type { PageContext } from '@/lib/optimize/site/page-context';
import { Comparison, type Verdict, type Waiting } from '@/lib/optimize/verify/comparison';
import { isAnalytics } from '@/lib/optimize/browser/guard';
import { definedNames } from '@/lib/optimize/browser/in-page/names';
import { readWriters } from '@/lib/optimize/browser/in-page/writers';
import { controlsOf, observeAtRest, observeInUse, swapsPages } from '@/lib/optimize/verify/observe';
import { type BrowserSession, Tab } from '@/lib/optimize/browser/tab';
import type { RecordedRequest, Traffic } from '@/lib/optimize/browser/traffic';
import { describeFailure } from './dropping';

const MAX_CHUNKS = 40;
const LACKS_CODE = /is not (?:defined|a function|a constructor)|requires/;
const UNSEEN = new Set(['script', 'noscript', 'template', 'style', 'link']);
const WAITING: Record<ScriptLoading, Waiting> = {
  delay: 'all',
  'delay-some': 'some',
  'after-paint': 'none, later',
  defer: 'none, later',
};

const listsSchema = z.array(z.tuple([z.string(), z.array(z.string())]));

export interface ScriptOutcome {
  /** Absent when no way passed. */
  plan?: ScriptPlan;
  needed: string[];
  refused: ScriptReport['refused'];
  /** Of the last way that was refused. */
  verdicts: Verdict[];
}

type Options = Pick<ScriptPlan, 'start' | 'reveals'> & Pick<TurnInputs, 'needed'>;

/** The original page in one viewport. */
interface View {
  comparison: Comparison;
  traffic: Traffic;
  /** What it had asked for, and whether it had called code that was not there, before any interaction. */
  requested: RecordedRequest[];
  lacksCode: boolean;
  writers: Writers;
  defined: z.infer<typeof listsSchema>;
  swapsPages: boolean;
}

/** The phone is in dark mode, so that the two views cover both themes. */
async function viewOf(session: BrowserSession, page: HtmlPage, viewport: ViewportName): Promise<View> {
  const tab = await Tab.open(session, viewport, {
    tracesWrites: true,
    colorScheme: viewport === 'phone' ? 'dark' : 'light',
  });
  return tab.visit(page, async (visit) => {
    const { traffic, errors } = visit;
    const atRest = await observeAtRest(visit);
    const early = {
      requested: traffic.requested.slice(),
      lacksCode: [...errors].some((error) => LACKS_CODE.test(error)),
    };
    const writers = new Map(listsSchema.parse(await visit.page.evaluate(readWriters)));
    const defined = listsSchema.parse(await visit.page.evaluate(definedNames));
    const { controls, link } = await controlsOf(visit);
    const comparison = new Comparison(tab, page, { ...atRest, ...(await observeInUse(visit, controls)) });
    return {
      comparison,
      traffic,
      ...early,
      writers,
      defined,
      swapsPages: link !== undefined && (await swapsPages(visit, link)),
    };
  });
}

/** Steps down through the ways of loading a page's scripts, until one looks and acts as the original does. */
class ScriptCheck {
  readonly #outcome: ScriptOutcome = { needed: [], refused: [], verdicts: [] };
  readonly #inputs: TurnInputs;
  readonly #chunks: ScriptPlan['chunks'];

  constructor(
    private readonly pageContext: PageContext,
    private readonly views: View[],
    private readonly candidateFor: (plan: ScriptPlan) => Buffer,
  ) {
    const { outline, siteContext } = pageContext;
    const bodies = new Map(views.flatMap(({ traffic }) => [...traffic.scripts]));
    const defined = views.flatMap((view) => view.defined);
    const graph = new ScriptGraph(scriptsOf(outline), ({ href }) => ({
      // A file that the origin does not have runs no code.
      code: bodies.get(href)?.toString() ?? (new URL(href).host === outline.url.host ? '' : undefined),
      added: defined.flatMap(([file, names]) => (file === href ? names : [])),
    }));
    this.#inputs = {
      graph,
      outline,
      rules: siteContext.rules,
      swapsPages: views.some((view) => view.swapsPages),
    };
    const chunks = views
      .flatMap(({ requested }) => requested)
      .filter(({ url, type, loaded }) => loaded && type === 'script' && url.host === outline.url.host)
      .filter(({ url }) => !outline.scripts.some(({ href }) => href === url.href));
    this.#chunks = [...new Map(chunks.map(({ url, cors }) => [addressOf(url, outline.url), cors]))].slice(
      0,
      MAX_CHUNKS,
    );
  }

  async run(mode: 'delay' | 'defer'): Promise<ScriptOutcome> {
    if (mode === 'delay') await this.#delay();
    if (!this.#hasPlan() && (mode === 'defer' || this.#holdsUpContent())) await this.#attempt('defer');
    return this.#outcome;
  }

  /** Deferring files that follow all of the content shows nothing sooner, and has the browser run them as one long task. */
  #holdsUpContent(): boolean {
    const { graph, outline } = this.#inputs;
    const first = graph.scripts.find(({ url, timing }) => url && timing === 'blocking')?.element;
    return (
      first !== undefined &&
      outline.elements.some(
        (element) =>
          element.start > first.start && (element.textBefore > first.textBefore || !UNSEEN.has(element.name)),
      )
    );
  }

  async #delay(): Promise<void> {
    const { graph, outline, swapsPages: swaps } = this.#inputs;
    if (swaps)
      return this.#refuse(
        'delay',
        'A script puts other pages into this one, and their delayed scripts would never start.',
      );
    const unread = this.#unread();
    const host = unread.find(({ timing }) => timing !== 'async')?.url?.host;
    // The page that was seen here is then not the one that visitors get.
    if (host && this.views.some(({ lacksCode }) => lacksCode))
      return this.#refuse('delay', `The page depends on a script from ${host}, which could not be read.`);
    const verdicts = await this.#attempt(
      'delay',
      {},
      unread[0] && `What the script from ${unread[0].url?.host} does could not be seen.`,
    );
    if (this.#hasPlan()) return;

    const start = verdicts.some(({ isUnfinished }) => isUnfinished) ? 'parsed' : 'painted';
    const culprits = this.views.flatMap(({ writers }, index) => {
      const changed = verdicts[index]?.differences.map(({ item }) => item.elementPath) ?? [];
      const { page, elementPaths } = this.pageContext;
      return changed.length > 0
        ? scriptsThatChanged(changed, { writers, scripts: graph.scripts, page, elementPaths })
        : [];
    });
    // Any earlier script may be what an unread one builds on.
    const lastUnread = graph.scripts.findLastIndex(
      (script) => unread.includes(script) && script.timing !== 'async',
    );
    const needed = [...culprits, ...unread, ...graph.scripts.slice(0, lastUnread + 1)];
    const turns = turnsOf('delay-some', { ...this.#inputs, needed });
    const files = (turn: string): Script[] =>
      graph.scripts.filter(({ url }, index) => url && turns[index] === turn);
    const loading = turns.includes('early') && files('late').length > 0 ? 'delay-some' : 'after-paint';
    const revealing = { needed, start: 'painted', reveals: true } as const;
    if (start === 'parsed' && this.#changesPage(this.#planFor(loading, revealing), { reveals: false }))
      await this.#attempt(loading, revealing);
    const some =
      !this.#hasPlan() && loading === 'delay-some' ? await this.#attempt(loading, { needed, start }) : [];
    // The same scripts would run after the paint again. Whether a shift is seen depends on timing, so once is enough.
    const shifts = some.some((verdict) => verdict.shifts);
    if (!this.#hasPlan() && start === 'painted' && !shifts) await this.#attempt('after-paint', { start });
    if (this.#outcome.plan?.loading === 'delay-some')
      this.#outcome.needed = files('early').flatMap(({ url }) => (url ? addressOf(url, outline.url) : []));
  }

  #hasPlan(): boolean {
    return this.#outcome.plan !== undefined;
  }

  #planFor(loading: ScriptLoading, { needed, ...options }: Options): ScriptPlan {
    const turns = turnsOf(loading, { ...this.#inputs, needed });
    return { loading, turns, ...options, chunks: loading === 'defer' ? [] : this.#chunks };
  }

  /** Whether the plan gives another page than it does with the `other` values. */
  #changesPage(plan: ScriptPlan, other: Partial<ScriptPlan>): boolean {
    return !this.candidateFor(plan).equals(this.candidateFor({ ...plan, ...other }));
  }

  /** The files on other hosts that would be delayed unseen. Analytics is known to draw nothing. */
  #unread(): Script[] {
    const { graph } = this.#inputs;
    const turns = turnsOf('delay', this.#inputs);
    return graph.scripts.filter(
      (script, index) =>
        turns[index] === 'late' &&
        script.url &&
        graph.codeOf(script) === undefined &&
        !isAnalytics(script.url),
    );
  }

  #refuse(loading: ScriptLoading, detail: string): void {
    this.#outcome.refused.push({ loading, ...describeFailure(new Unoptimizable('needs-scripts', detail)) });
  }

  /** With an `objection` it is refused whatever the browser finds, which still shows what else the page needs. */
  async #attempt(loading: ScriptLoading, options: Options = {}, objection?: string): Promise<Verdict[]> {
    const plan = this.#planFor(loading, options);
    const html = this.candidateFor(plan);
    const views = this.#changesPage(plan, { turns: plan.turns.map(() => 'in-place') }) ? this.views : [];
    const verdicts = await Promise.all(
      views.map(({ comparison }) => comparison.check(html, WAITING[loading])),
    );
    const failure = verdicts.find((verdict) => verdict.failure)?.failure;
    if (failure) this.#outcome.refused.push({ loading, ...describeFailure(failure) });
    else if (objection) this.#refuse(loading, objection);
    else this.#outcome.plan = plan;
    this.#outcome.verdicts = verdicts;
    return verdicts;
  }
}

/** `candidateFor` gives the marked page with its earlier stages and a plan for its scripts. */
export function checkScripts(
  pageContext: PageContext,
  candidateFor: (plan: ScriptPlan) => Buffer,
  signal: AbortSignal,
): Promise<ScriptOutcome> {
  const { siteContext } = pageContext;
  return siteContext.inBrowser(signal, async (session) => {
    const page = pageContext.marked();
    const views = await Promise.all([viewOf(session, page, 'phone'), viewOf(session, page, 'desktop')]);
    return new ScriptCheck(pageContext, views, candidateFor).run(
      siteContext.site.settings.js.mode === 'delay' ? 'delay' : 'defer',
    );
  });
}
