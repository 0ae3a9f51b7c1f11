import { startProduct } from '@/test/support/product';
import { startWordPress } from '@/test/support/wordpress';
import { report, runBenchmarks, setting } from './measure';
import { untilJobsEnd } from './sites/jobs';
import { describeScores, lighthouse, medianScores } from './sites/lighthouse';
import { addSite, optimise } from './sites/optimise';

const URL = 'http://blog.localhost';
const PATHS = ['/', '/note-5/', '/gallery/'];
const RUNS = setting('RUNS', 3);
const POINTS_SHORT: Record<string, number> = { twentytwentyone: 0, twentytwentytwo: 5 };
const GIVE_UP_MS = 600_000;

async function benchTheme(theme: string): Promise<void> {
  process.env.THEME = theme;
  const [wordpress, product] = await Promise.all([startWordPress({ url: URL }), startProduct()]);
  try {
    const site = { name: theme, url: URL, origin: wordpress.origin, preset: 'wordpress', pages: PATHS };
    const id = await addSite(product, site, 'maximum');
    const { dropped, secondsToComplete } = await optimise(product, id, site, GIVE_UP_MS);
    if (secondsToComplete === null) throw new Error('The jobs did not end in ten minutes.');
    for (const line of dropped) console.log(`Dropped: ${line}`);

    for (const path of PATHS) {
      // A prefetched next page gets a job too, so the first load is not counted.
      await lighthouse(URL + path, product.proxyPort);
      await untilJobsEnd(product, id, { pages: PATHS.length, giveUpMs: GIVE_UP_MS });
      const before = await medianScores(URL + path, wordpress.port, RUNS);
      const after = await medianScores(URL + path, product.proxyPort, RUNS);
      console.log(`${path}\n  The origin: ${describeScores(before)}\n  At Maximum: ${describeScores(after)}`);
      const isTargeted = theme === 'twentytwentyone';
      report('  Points short of 100', 100 - after.score, '', POINTS_SHORT[theme]);
      report('  LCP', after.lcp, 's', isTargeted ? 2.2 : undefined);
      report('  CLS over the original', after.cls - before.cls, '', 0.001);
    }
  } finally {
    await Promise.all([product.stop(), wordpress.stop()]);
  }
}

const themes = ['twentytwentyone', 'twentytwentytwo', 'twentytwentythree'];
await runBenchmarks(Object.fromEntries(themes.map((theme) => [theme, () => benchTheme(theme)])));
