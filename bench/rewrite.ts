import { compileRules } from '@/lib/cache/rules';
import { stepSchema } from '@/lib/contracts/optimizer/step-schemas';
import { atLevel } from '@/lib/contracts/optimizer/steps';
import { resolveSettings } from '@/lib/contracts/settings/resolve';
import { outlineOf, type HtmlPage } from '@/lib/optimize/html/outline';
import type { PageDetails, Placement } from '@/lib/optimize/plan/details';
import { mediaFingerprintOf, elementPathsOf } from '@/lib/optimize/plan/element-paths';
import { fingerprintOf, manifestKey } from '@/lib/optimize/plan/fingerprint';
import { EMPTY_PLAN, type AssetManifest, MAX_PAGE_BYTES, type Plan } from '@/lib/optimize/plan/plan';
import { rewrite } from '@/lib/optimize/plan/rewrite';
import { scriptFingerprintOf } from '@/lib/optimize/plan/script-fingerprint';
import { scriptsOf } from '@/lib/optimize/plan/script-list';
import { compileRewriteRules } from '@/lib/optimize/plan/rules';
import { visitAt } from '@/test/support/http';
import { startWordPress } from '@/test/support/wordpress';
import { percentile, report, runBenchmarks } from './measure';

const ADDRESS = 'http://blog.test';
const settings = atLevel(resolveSettings('wordpress', {}, {}), 'maximum');
const rules = compileRewriteRules(compileRules({ host: 'blog.test', preset: 'wordpress', settings }));
const IMAGE: Placement = { lazy: true, converts: true, responsive: { widths: [416, 800], sizes: '90vw' } };

/** WordPress's home page, with its posts repeated until it has this size. */
function pageOf(home: string, bytes: number): HtmlPage {
  const [start, end] = [home.indexOf('<article'), home.lastIndexOf('</article>') + '</article>'.length];
  const posts = home.slice(start, end).split(/(?=<article)/);
  let body = '';
  for (let index = 0; home.length - (end - start) + body.length < bytes; index++)
    body += posts[index % posts.length]?.replaceAll(/\/note-|\/uploads\//g, (path) => `${path}${index}-`);
  return {
    url: new URL(ADDRESS),
    fields: [['content-type', 'text/html']],
    html: Buffer.from(home.slice(0, start) + body + home.slice(end)),
  };
}

/** A plan of the size that a worker makes for it: every step on, 45 kB of CSS, and three files for each image. */
function resultFor(page: HtmlPage): { kit: AssetManifest; plan: Plan; details: PageDetails } {
  const outline = outlineOf(page);
  const vocabulary = [...outline.names, ...Array.from({ length: 1500 }, (_, index) => `.unused-${index}`)];
  const kit = { key: '', content: '', vocabulary, targets: [], position: 0 };
  const sheets = outline.stylesheets.map(() =>
    '.a{color:red}'.repeat(45_000 / 13 / outline.stylesheets.length),
  );
  const turns = scriptsOf(outline).map(() => 'late' as const);
  const scripts = { shape: '', loading: 'delay' as const, turns, chunks: [] };
  const details: PageDetails = { shape: '', placements: {}, images: {}, scripts };
  for (const [{ name, attributes }, elementPath] of elementPathsOf(outline, kit)) {
    if (name !== 'img') continue;
    const { pathname } = new URL(attributes.src ?? '', ADDRESS);
    const url = `/_warmfront/file/${'x'.repeat(26)}${pathname}`;
    details.placements[elementPath] = IMAGE;
    details.images[pathname] = { width: 1100, url, variants: { 416: [416, url], 800: [800, url] } };
  }
  return {
    kit,
    details,
    plan: { ...EMPTY_PLAN, steps: stepSchema.options, css: { sheets, fallback: '', load: 'on-interaction' } },
  };
}

/** All that a proxy does to a page before compressing it: parse, fingerprint, find its details, rewrite. */
function medianMs(page: HtmlPage, runs: number): number {
  const { kit, plan, details } = resultFor(page);
  const times = Array.from({ length: runs }, () => {
    const started = performance.now();
    const outline = outlineOf(page);
    manifestKey('site', 'settings', outline);
    const elementPaths = elementPathsOf(outline, kit);
    mediaFingerprintOf(fingerprintOf(kit, outline), elementPaths);
    scriptFingerprintOf(outline, rules);
    rewrite(page.html, outline, { plan, rules, page: { details, elementPaths } });
    return performance.now() - started;
  });
  return percentile(times, 0.5);
}

async function benchRewrite(): Promise<void> {
  const wordpress = await startWordPress({ url: ADDRESS, posts: 20 });
  const home = await visitAt(wordpress.port, ADDRESS).finally(() => wordpress.stop());
  const base = medianMs(pageOf(home.text, 100_000), 300);
  report('A page of 100 kB, every step on', base, 'ms', 10);
  for (const bytes of [500_000, 1_000_000, MAX_PAGE_BYTES - 20_000]) {
    const took = medianMs(pageOf(home.text, bytes), 15);
    const name = `A page of ${Math.round(bytes / 1000)} kB (${took.toFixed(0)} ms), byte for byte`;
    report(name, (took * 100_000) / bytes / base, 'times as slow', 1.5);
  }
}

await runBenchmarks({ rewrite: benchRewrite });
